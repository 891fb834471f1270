#include <catch2/catch.hpp>

#include "core/geometry/edges.h"
#include "core/hulls_first.h"
#include "core/verify/replay.h"
#include "tests/core/ledge.h"
#include "tests/scene/meshes.h"

namespace insat::test {
namespace {

// The lever, with a bin upside down at its end. The bin's rim is level with the hinge.
struct Cup {
  Cup() {
    spec.hulls_only = true;
    spec.joints[0].armature = 0.1;
    spec.payload = {"lever", 0.1, MeshOf(Bin()), {{1.3, 0, 0.2}, {0, 1, 0, 0}}};
  }

  Scene Hulls() const { return CompileScene(spec); }

  // Stays level, with too little torque to hold the lever unaided.
  Verdict Rest() const {
    const Trajectory still = {
        {0, Values({0}), Values({0}), Values({9}), Eigen::MatrixXd::Zero(1, 2)}};
    return VerifyPlan(Hulls(), {Values({0}), {}, Values({0})}, {}, {"hinge"}, still, never);
  }

  SceneSpec spec = Lever(40);
  int splits = 0;
  SplitScene split = [this] {
    ++splits;
    SceneSpec whole = spec;
    whole.hulls_only = false;
    return std::make_shared<const Scene>(CompileScene(whole));
  };
  StopCondition never = [] { return false; };
  ThreadPool pool{0};
  PlannerOptions options{.time_limit = 200, .seed = Catch::rngSeed()};
};

// An L-shaped table top at z = 0, whose parts meet along x = 0 or along y = 0.
Obstacle CornerTable() {
  const auto is_solid = [](const Eigen::Vector3i& cell) {
    return cell.z() == -1 && cell.minCoeff() == -1 && cell.maxCoeff() <= 0 && cell.sum() < -1;
  };
  return {"table", MeshOf(GridSurface(1, {0.5, 0.5, 0.04}, is_solid)), {}, 0.3};
}

// A 3 kg block on three slides, whose underside is at z = 0.
SceneSpec Block(const Obstacle& table) {
  SceneSpec spec = FromBodies(R"(<body name="block" pos="0 0 0.05">
      <joint name="x" type="slide" axis="1 0 0"/><joint name="y" type="slide" axis="0 1 0"/>
      <joint name="z" type="slide" axis="0 0 1"/><geom type="box" size=".05 .05 .05" mass="3"/></body>)");
  spec.joints = {{"x", 50}, {"y", 50}, {"z", 50}};
  spec.obstacles = {table};
  return spec;
}

}  // namespace

TEST_CASE_METHOD(Cup, "a hull may rest on its rim, but not on the air across its mouth") {
  spec.obstacles = {{"table", Box{{0.5, 0.5, 0.1}}, {{1.35, 0, -0.05}}}};
  CHECK(Rest().holds());
  SECTION("a post in the mouth") {
    spec.obstacles = {{"post", Box{{0.1, 0.1, 0.1}}, {{1.3, 0, -0.05}}}};
  }
  SECTION("a ledge that ends in the mouth, and is under the rim on one side") {
    spec.obstacles = {{"ledge", Box{{0.2, 0.1, 0.1}}, {{1.15, 0, -0.05}}}};
  }
  const Verdict on_air = Rest();
  REQUIRE(on_air.faults.size() == 1);
  CHECK(on_air.faults[0].rule == Rule::kTrueSurface);
}

TEST_CASE_METHOD(Cup, "a payload is split only for a task that needs its hollow") {
  spec.obstacles = {{"post", Box{{0.1, 0.1, 0.2}}, {{1.3, 0, 0}}, 0.5, true}};
  const auto plan = [&](const Problem& problem) {
    return PlanHullsFirst(Hulls(), split, problem, options, pool, never, {});
  };
  CHECK(plan({Values({0.6}), {}, Values({0.3})}).status == PlanStatus::kSolved);
  CHECK(splits == 0);

  const Problem over_the_post{Values({0.6}), {}, Values({0})};
  const PlanResult result = plan(over_the_post);
  REQUIRE(result.status == PlanStatus::kSolved);
  CHECK(splits == 1);
  CHECK(CheckHullsFirst(Hulls(), split, over_the_post, options, never).goal.feasible);
  CHECK(VerifyHullsFirst(Hulls(), split, over_the_post, options, result.joint_names,
                         result.trajectory, never)
            .holds());

  splits = 0;
  spec.joints[0].torque_limit = 1;
  CHECK(plan({Values({0.6}), {}, Values({0.3})}).status == PlanStatus::kStartInfeasible);
  CHECK(splits == 0);
}

TEST_CASE_METHOD(Cup, "a payload that cannot be split is judged as its hull, and a note says so") {
  spec.obstacles = {{"post", Box{{0.1, 0.1, 0.2}}, {{1.3, 0, 0}}, 0.5, true}};
  split = []() -> std::shared_ptr<const Scene> { throw InvalidInput("scene", "is too much"); };
  const PlanResult result =
      PlanHullsFirst(Hulls(), split, {Values({0.6}), {}, Values({0})}, options, pool, never, {});
  CHECK(result.status == PlanStatus::kGoalInfeasible);
  REQUIRE_FALSE(result.notes.empty());
  CHECK_THAT(result.notes.back(), Catch::EndsWith("could not be split: scene: is too much"));
}

TEST_CASE_METHOD(Cup, "a check does not count on a support under a hull's mouth") {
  spec.joints[0].torque_limit = 9;
  spec.obstacles = {{"post", Box{{0.1, 0.1, 0.1}}, {{1.3, 0, -0.05}}}};
  const Problem level{Values({0}), {}, Values({0})};
  CHECK_FALSE(CheckHullsFirst(Hulls(), split, level, options, never).start.feasible);
}

TEST_CASE("a block that is dragged over a seam moves as it does on one board") {
  const double speed = GENERATE(0.02, 0.1, 0.3);
  const int axis = GENERATE(0, 1);
  const auto drag = [&](const Obstacle& table) {
    Eigen::VectorXd from = Values({-0.2, -0.2, 0});
    from[axis] = -0.08;
    const Eigen::VectorXd velocity = speed * Eigen::VectorXd::Unit(3, axis);
    Eigen::MatrixXd gain = Eigen::MatrixXd::Zero(3, 6);
    gain(axis, axis) = -2000;
    gain(axis, 3 + axis) = -150;
    const Eigen::VectorXd push = 0.3 * 3 * kGravity / speed * velocity;
    const Trajectory plan = {{0, from, velocity, push, gain},
                             {0.16 / speed, from + 0.16 / speed * velocity, velocity, push, gain}};
    Eigen::VectorXd start(6);
    start << from, velocity;
    return ReplayPlan(CompileScene(Block(table)), start, plan, 0, [] { return false; }).state;
  };
  const Eigen::MatrixXd difference =
      drag(CornerTable()) - drag({"board", Box{{1, 1, 0.04}}, {{0, 0, -0.02}}, 0.3});
  CHECK(difference.topRows(3).cwiseAbs().maxCoeff() < 0.0005);
}

TEST_CASE("the planner steps over a table's rim, and not over its seams") {
  Rig rig(Block(CornerTable()));
  const auto edges_near = [&](const Eigen::VectorXd& position) {
    rig.arm.SetPosition(position);
    int edges = 0;
    for (const ContactPair& pair : rig.model.contact_pairs().pairs) {
      edges += FindEdgeApproaches(rig.model, rig.arm.pose(), pair, 0.02).size;
    }
    return edges;
  };
  CHECK(edges_near(Values({-0.05, -0.2, 0})) + edges_near(Values({-0.2, -0.05, 0})) == 0);
  CHECK(edges_near(Values({-0.45, -0.2, 0})) > 0);
}

}  // namespace insat::test
