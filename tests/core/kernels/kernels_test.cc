#include "core/kernels/kernels.h"

#include <catch2/catch.hpp>
#include <map>

#include "core/dynamics/state_batch.h"
#include "core/geometry/broad_phase.h"
#include "tests/core/random_models.h"

// Each case runs once for every instruction set that this machine has.

namespace insat::test {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

const Kernels& EachInstructionSet(std::size_t index) {
  UNSCOPED_INFO(SupportedKernels()[index].instruction_set);
  return SupportedKernels()[index];
}

// MuJoCo's, less what its constraints would add.
VectorXd EngineTorque(const mjModel& model, mjData& data, const VectorXd& state) {
  JointArray(model, data.qpos) = state.head(model.nv);
  JointArray(model, data.qvel) = state.segment(model.nv, model.nv);
  JointArray(model, data.qacc) = state.tail(model.nv);
  mj_inverse(&model, &data);
  return JointArray(model, data.qfrc_inverse) + JointArray(model, data.qfrc_constraint);
}

}  // namespace

TEST_CASE("the baseline kernels are always there, and come last") {
  CHECK(std::string(SupportedKernels().back().instruction_set) == "baseline");
#ifdef __x86_64__
  CHECK(SupportedKernels().size() == 1U + (__builtin_cpu_supports("avx2") ? 1 : 0) +
                                         (__builtin_cpu_supports("avx512vl") ? 1 : 0));
#endif
}

TEST_CASE("the kinematics kernels place every geom where MuJoCo does") {
  const Kernels& kernels = EachInstructionSet(GENERATE(range(0UL, SupportedKernels().size())));
  std::mt19937 random(21);
  for (int trial = 0; trial < 10; ++trial) {
    const Scene scene = CompileScene(RandomTree(random, R"(ref="0.3")"));
    const mjModel& model = scene.model();
    const LinkTree tree(model);
    const DataPtr data = MakeData(model);
    StateBatch batch(model, tree, kernels);
    const MatrixXd poses =
        RandomVector(random, model.nv * kLanes, trial == 0 ? 1e5 : 4).reshaped(model.nv, kLanes);
    for (int lane = 0; lane < kLanes; ++lane) {
      batch.Set(lane, poses.col(lane), poses.col(lane), poses.col(lane));
    }
    batch.Place();
    for (int lane = 0; lane < kLanes; ++lane) {
      JointArray(model, data->qpos) = poses.col(lane);
      mj_kinematics(&model, data.get());
      ArmPose alone(tree, kernels);
      ArmPose together(tree);
      alone.Set(poses.col(lane));
      together.Set(batch.lanes(), lane);
      for (int geom = 0; geom < model.ngeom; ++geom) {
        const Frame expected = GeomFrame(*data, geom);
        for (const Frame& frame : {alone.GeomFrame(geom), together.GeomFrame(geom)}) {
          REQUIRE(RelativeError(frame.origin, expected.origin) < 1e-9);
          REQUIRE(RelativeError(frame.rotation, expected.rotation) < 1e-9);
        }
      }
    }
  }
}

TEST_CASE("the dynamics kernel gives MuJoCo's torques, and their finite differences") {
  const Kernels& kernels = EachInstructionSet(GENERATE(range(0UL, SupportedKernels().size())));
  const char* extras = GENERATE(
      "", R"(ref="0.2" armature="0.1" stiffness="3 -2 5" springref="0.5" damping="1 2 3")");
  std::mt19937 random(22);
  for (int trial = 0; trial < 5; ++trial) {
    const Scene scene = CompileScene(RandomTree(random, extras));
    const mjModel& model = scene.model();
    const LinkTree tree(model);
    const DataPtr data = MakeData(model);
    const Eigen::Index n = model.nv;
    StateBatch batch(model, tree, kernels);
    const MatrixXd states = RandomVector(random, 3 * n * kLanes, 2).reshaped(3 * n, kLanes);
    for (int lane = 0; lane < kLanes; ++lane) {
      batch.Set(lane, states.col(lane).head(n), states.col(lane).segment(n, n),
                states.col(lane).tail(n));
    }
    trial % 2 == 0 ? batch.SolveTorquesAndDerivatives() : batch.SolveTorques();
    const auto engine = [&](const VectorXd& state) { return EngineTorque(model, *data, state); };
    for (int lane = 0; lane < kLanes; ++lane) {
      VectorXd torque;
      batch.GetTorque(lane, torque);
      CHECK(RelativeError(torque, engine(states.col(lane))) < 1e-8);
      if (trial % 2 != 0) continue;
      TorqueDerivatives derivatives;
      batch.GetDerivatives(lane, derivatives);
      const MatrixXd expected = Differences(engine, states.col(lane), 1e-5);
      CHECK(RelativeError(derivatives.by_position, expected.leftCols(n)) < 1e-5);
      CHECK(RelativeError(derivatives.by_velocity, expected.middleCols(n, n)) < 1e-5);
      CHECK(RelativeError(derivatives.mass, expected.rightCols(n)) < 1e-5);
    }
  }
}

TEST_CASE("the distance kernels report just the capsules that MuJoCo finds within range") {
  const Kernels& kernels = EachInstructionSet(GENERATE(range(0UL, SupportedKernels().size())));
  std::mt19937 random(23);
  SceneSpec spec = ArmWithPlank();
  spec.payload.reset();
  spec.obstacles.resize(1);  // The floor, to which the capsules are often parallel.
  for (int i = 0; i < 12; ++i) {
    const VectorXd x = RandomVector(random, 10, 1);
    spec.obstacles.push_back({.name = fmt::format("box {}", i),
                              .shape = Box{{0.3 + x[0] / 4, 0.3 + x[1] / 4, 0.3 + x[2] / 4}},
                              .placement = {{x[3], x[4], 0.5 + x[5]}, {x[6], x[7], x[8], x[9]}},
                              .keep_off = i % 2 == 0});
  }
  const Scene scene = CompileScene(spec);
  const mjModel& model = scene.model();
  const GeometryModel geometry(scene);
  const DataPtr data = MakeData(model);
  ArmPose pose(geometry.tree());
  BroadPhase broad(geometry.pair_table(), kernels);
  const SensingRange range = {.allowed = 0.2, .forbidden = 0.1};
  std::array<int, 2> reported = {};
  for (int trial = 0; trial < 60; ++trial) {
    const VectorXd q = trial == 0 ? Values({0, std::numbers::pi / 2, 0, 0, 0, 0, 0})
                                  : RandomVector(random, 7, 2.5);
    JointArray(model, data->qpos) = q;
    mj_kinematics(&model, data.get());
    pose.Set(q);
    broad.Place(pose);
    std::map<int, double> along;
    for (const NearPair& near : broad.Find(range)) along[near.pair] = near.along;
    for (int index = 0; index < std::ssize(geometry.contact_pairs().pairs); ++index) {
      const ContactPair& pair = geometry.pair(index);
      // The box round any other fixed shape is larger than it.
      if (pair.other_is_fixed && model.geom_type[pair.other] != mjGEOM_BOX) continue;
      const double distance =
          mj_geomDistance(&model, data.get(), pair.geom, pair.other, 1, nullptr);
      REQUIRE(along.contains(index) == (distance < pair.Within(range)));
      if (!along.contains(index) || distance < 0) continue;
      ++reported[model.geom_type[pair.other] == mjGEOM_BOX ? 0 : 1];
      const NearPair near = {index, along[index]};
      const double radii = broad.CapsuleOf(pair.geom).radius +
                           (pair.other_is_fixed ? 0 : broad.CapsuleOf(pair.other).radius);
      REQUIRE(broad.GuessNormal(model, pair, near, pose.GeomFrame(pair.other)).norm() - radii ==
              Approx(distance).margin(1e-7));
    }
  }
  CHECK(std::min(reported[0], reported[1]) > 50);
}

TEST_CASE("the farthest point of a hull is the one that MuJoCo finds nearest to a plane") {
  const Kernels& kernels = EachInstructionSet(GENERATE(range(0UL, SupportedKernels().size())));
  std::mt19937 random(24);
  for (int trial = 0; trial < 20; ++trial) {
    SceneSpec spec = SceneSpec{.model = {"arm.xml", {}}};
    spec.model.files["arm.xml"] = fmt::format(
        R"(<mujoco>{}<worldbody><geom type="plane" size="1 1 1"/><body pos="0 0 0.5">
           <joint actuatorfrcrange="-1 1"/><geom type="mesh" mesh="lump" {}/>
           </body></worldbody></mujoco>)",
        RandomMesh(random), RandomPlacement(random, 0.1));
    const Scene scene = CompileScene(spec);
    const mjModel& model = scene.model();
    const DataPtr data = MakeData(model);
    mj_kinematics(&model, data.get());
    const auto vertex = [&](std::ptrdiff_t i) -> Eigen::Vector3d {
      return Eigen::Vector3f(model.mesh_vert + 3 * (i % model.nmeshvert)).cast<double>();
    };
    std::vector<PointLanes> points(LanesFor(static_cast<int>(model.nmeshvert)));
    for (int i = 0; i < kLanes * std::ssize(points); ++i) {
      for (int axis = 0; axis < 3; ++axis) points[i / kLanes][axis][i % kLanes] = vertex(i)[axis];
    }
    const Frame frame = GeomFrame(*data, 1);
    const int lowest = kernels.farthest_point(points, -frame.rotation.row(2));
    CHECK(lowest < model.nmeshvert);  // Of a point and its repeat, the first.
    CHECK((frame * vertex(lowest)).z() ==
          Approx(mj_geomDistance(&model, data.get(), 0, 1, 1, nullptr)).margin(1e-9));
  }
}

TEST_CASE("the outer products add up to MuJoCo's weighted square of a matrix") {
  const Kernels& kernels = EachInstructionSet(GENERATE(range(0UL, SupportedKernels().size())));
  std::mt19937 random(25);
  for (const int size : {1, 8, 9, 30}) {
    const int stride = LanesFor(size);
    const int count = 11;
    const RowMatrix matrix = RandomVector(random, 1L * count * size, 1).reshaped(count, size);
    const VectorXd weight = RandomVector(random, count, 1);
    RowMatrix expected(size, size);
    mju_sqrMatTD(expected.data(), matrix.data(), weight.data(), count, size);
    std::vector<Lanes> rows(1L * count * stride);
    std::vector<Lanes> sum(1L * size * stride);
    const auto entry = [&](std::vector<Lanes>& lanes, int row, int column) -> double& {
      return lanes[row * stride + column / kLanes][column % kLanes];
    };
    for (int i = 0; i < count * size; ++i)
      entry(rows, i / size, i % size) = matrix(i / size, i % size);
    for (int pass = 0; pass < 2; ++pass) {
      kernels.add_outer_products(rows.data(), NumbersOf(weight), size, stride, sum.data());
    }
    for (int row = 0; row < size; ++row) {
      for (int column = 0; column <= row; ++column) {
        REQUIRE(entry(sum, row, column) == Approx(2 * expected(row, column)).margin(1e-12));
      }
    }
  }
}

}  // namespace insat::test
