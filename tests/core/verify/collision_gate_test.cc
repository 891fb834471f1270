#include "core/verify/collision_gate.h"

#include <catch2/catch.hpp>

#include "core/robustness/disturbed_cell.h"
#include "core/verify/replay.h"
#include "tests/core/random_models.h"

namespace insat::test {

TEST_CASE("an arm that falls among obstacles is replayed to the same bits with the gate") {
  std::mt19937 random(41);
  std::size_t touches = 0;
  for (int trial = 0; trial < 24; ++trial) {
    SceneSpec spec =
        trial % 2 == 0 ? ArmWithPlank() : RandomTree(random, R"(armature="0.1" damping="1")");
    spec.obstacles.push_back({"sheet", Box{{0.6, 0.6, 0.002}}, {.position = {0.2, -0.4, 0.2}}});
    const Scene scene = CompileScene(spec);
    const Eigen::Index n = scene.joint_count();
    const Eigen::VectorXd start = RandomVector(random, 2 * n, 1);
    const Trajectory limp = {{0, start.head(n), start.tail(n), Eigen::VectorXd::Zero(n),
                              Eigen::MatrixXd::Zero(n, 2 * n)}};
    const GeometryModel geometry(scene);
    Kinematics arm(geometry);
    const DisturbedCell cell(geometry, kRoughCell, Exposure(arm, limp), trial);
    const mjModel* model = trial % 3 == 0 ? cell.departure().model : nullptr;
    const StopCondition never = [] { return false; };
    const Replay plain = ReplayPlan(scene, start, limp, 1.5, never, {.model = model});
    const Replay gated = ReplayPlan(scene, start, limp, 1.5, never, {model, 0, &geometry});
    REQUIRE(gated.touches.size() == plain.touches.size());
    REQUIRE((gated.state == plain.state));
    touches += plain.touches.size();
  }
  CHECK(touches > 5000);
}

TEST_CASE("the gate is open at every pose that touches, however far the slides are out") {
  std::mt19937 random(42);
  int touching = 0;
  for (int trial = 0; trial < 60; ++trial) {
    SceneSpec spec = RandomTree(random);
    const Eigen::VectorXd start = RandomVector(random, 6, 30);
    const Eigen::VectorXd end = start + RandomVector(random, 6, 0.1);
    const Scene bare = CompileScene(spec);
    const DataPtr arrived = MakeData(bare.model());
    JointArray(bare.model(), arrived->qpos) = end;
    mj_kinematics(&bare.model(), arrived.get());
    for (int geom = 1; geom < bare.model().ngeom; ++geom) {
      const Eigen::Vector3d at = Vector3At(arrived->geom_xpos, geom);
      spec.obstacles.push_back(
          {std::to_string(geom), Sphere{0.05}, {.position = {at[0], at[1], at[2]}}});
    }
    const Scene scene = CompileScene(spec);
    const mjModel& model = scene.model();
    const GeometryModel geometry(scene);
    CollisionGate gate(geometry, model);
    const DataPtr data = MakeData(model);
    const auto contacts = [&](const mjModel& with) {
      mj_kinematics(&with, data.get());
      mj_collision(&with, data.get());
      return data->ncon;
    };
    auto position = JointArray(model, data->qpos);
    for (int step = 0; step < 600; ++step) {
      position = start + step / 600.0 * (end - start);
      const int expected = contacts(model);
      REQUIRE(contacts(gate.ModelAt(position)) == expected);
      touching += expected > 0 ? 1 : 0;
    }
  }
  CHECK(touching > 5000);
}

TEST_CASE("the gate shuts the collision stage while all is clear, and opens it to what is near") {
  SceneSpec spec = Lever(20);
  spec.obstacles = {Table(0), {"lamp", Sphere{0.1}, {.position = {0, 0, 1.2}}}};
  const Scene scene = CompileScene(spec);
  const GeometryModel geometry(scene);
  CollisionGate gate(geometry, scene.model());
  CHECK((gate.ModelAt(Values({0.5})).opt.disableflags & mjDSBL_CONTACT) != 0);
  const mjModel& open = gate.ModelAt(Values({0.001}));
  CHECK((open.opt.disableflags & mjDSBL_CONTACT) == 0);
  CHECK(open.geom_contype[1] != 0);
  CHECK(open.geom_contype[2] == 0);
}

}  // namespace insat::test
