#include <catch2/catch.hpp>

#include "tests/core/path_tasks.h"

namespace insat::test {
namespace {

using Eigen::Vector3d;
using Eigen::VectorXd;

// A plan that was made with no rule on its path, to be held to some afterwards.
struct StoredPlan : CarriedBall {
  StoredPlan() {
    problem.goal_position[5] = 0.6;
    result = Solve();
    poses = Trace(result.trajectory);
  }

  // The verifier passes it with a little more than `exact` of a tolerance, and not a little less.
  template <typename Ask>
  void RequireBoundary(double exact, Rule rule, const std::string& field, const Ask& ask) {
    ask(1.05 * exact);
    CHECK(Holds(result));
    ask(0.95 * exact);
    const std::vector<Fault> faults = Faults();
    REQUIRE(faults.size() == 1);
    CHECK(faults[0].rule == rule);
    CHECK_THAT(faults[0].message, Catch::Contains(field) && Catch::Contains(" s, "));
  }

  std::vector<Fault> Faults() const {
    return VerifyPlan(CompileScene(spec), problem, options, result.joint_names, result.trajectory,
                      [] { return false; })
        .faults;
  }

  PlanResult result;
  std::vector<BallPose> poses;
};

}  // namespace

TEST_CASE_METHOD(StoredPlan, "a stored plan holds for a rule on its path just when it keeps it") {
  SECTION("an axis") {
    RequireBoundary(MaxTilt(poses), Rule::kConstraint, "constraints[0]",
                    [&](double tolerance) { problem.constraints = {Upright(tolerance)}; });
  }
  SECTION("a speed") {
    RequireBoundary(
        std::ranges::max(Speeds(poses, result.trajectory)), Rule::kConstraint, "constraints[0]",
        [&](double speed) { problem.constraints = {{.link = "payload", .max_speed = speed}}; });
  }
  // Each line is a chord of the path, which bows away from it.
  const std::size_t middle = poses.size() / 2;
  SECTION("a retreat") {
    const Vector3d chord = poses[middle].place - poses.front().place;
    RequireBoundary(
        MaxBow(poses, chord, chord.norm(), 0), Rule::kStraightLine, "start.retreat",
        [&](double tolerance) { problem.retreat = Line(chord, chord.norm(), tolerance); });
  }
  SECTION("an approach") {
    const Vector3d chord = poses.back().place - poses[middle].place;
    const std::vector<BallPose> backwards(poses.rbegin(), poses.rend());
    RequireBoundary(
        MaxBow(backwards, -chord, chord.norm(), 0), Rule::kStraightLine, "goal.approach",
        [&](double tolerance) { problem.approach = Line(chord, chord.norm(), tolerance); });
  }
  SECTION("a waypoint that is beside the path, between two of its points") {
    const Vector3d step = poses[middle + 1].place - poses[middle].place;
    const Vector3d place = poses[middle].place + step / 2 + 0.005 * step.unitOrthogonal();
    RequireBoundary(0.005, Rule::kWaypoint, "waypoints[0]",
                    [&](double tolerance) { problem.waypoints = {Place(place, tolerance)}; });
  }
}

TEST_CASE_METHOD(StoredPlan,
                 "waypoints count only in their order, and a stretch only at its length") {
  problem.waypoints = {Place(poses[poses.size() / 3].place, 0.005),
                       {result.trajectory[2 * poses.size() / 3].position}};
  CHECK(Holds(result));
  std::ranges::reverse(problem.waypoints);
  CHECK_THAT(Faults().at(0).message, Catch::StartsWith("waypoints[1] is missed after the one"));
  problem.waypoints.clear();

  const Vector3d whole = poses.back().place - poses.front().place;
  problem.approach = Line(whole, whole.norm() + 0.5, 0.4);
  CHECK_THAT(Faults().at(0).message, Catch::Contains("travels only"));
}

TEST_CASE_METHOD(StoredPlan, "a plan must keep the approach of the very goal that it ends at") {
  problem.other_goals = {GoalOf(problem)};
  problem.goal_position = problem.start_position;
  CHECK(Holds(result));
  problem.other_goals[0].approach = Line({0, 0, 1}, 0.1, 0.002);
  CHECK_THAT(Faults().at(0).message, Catch::Contains("other_goals[0].approach"));
}

TEST_CASE_METHOD(CarriedBall, "the rules on the path have the slopes of finite differences") {
  problem.constraints = {Upright(0.01),
                         {.link = "forearm_link", .orientation = {{1, 0, 0, 0}}},
                         {.link = "payload", .max_speed = 0.01}};
  problem.approach = Line({0, 0, -1}, 0.1, 0.002);
  Goal waypoint = Place({0.4, 0, 0.3}, 0.01);
  waypoint.pose->axis = AxisGoal{.direction = {1, 0, 0}};
  problem.waypoints = {GENERATE(false, true) ? waypoint : Goal{problem.start_position}};
  Rig rig(spec);
  // On a motion of one pose, every rule is located there.
  const RuleSet rules = RuleSet(rig.scene, {}, CheckProblem(rig.scene, problem))
                            .Along(rig.arm, problem.goal_position);
  const auto residuals = [&](const VectorXd& state, Residuals::Detail detail) {
    rig.arm.SetPosition(state.head(7));
    std::vector<Residual> all = rules.Evaluate({.stage = Stage::kContactFree,
                                                .arm = rig.arm,
                                                .position = NumbersOf(state.head(7)),
                                                .velocity = NumbersOf(state.tail(7)),
                                                .sample = 0},
                                               detail);
    std::erase_if(all, [](const Residual& row) {
      return row.kind != Residual::Kind::kPath || row.value == 0;
    });
    return all;
  };
  std::mt19937 random(Catch::rngSeed());
  const VectorXd state = RandomVector(random, 14, 1);
  const std::vector<Residual> rows = residuals(state, Residuals::Detail::kJacobians);
  CHECK(rows.size() >= 6);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto value = [&](const VectorXd& x) {
      return Values({residuals(x, Residuals::Detail::kValues).at(i).value});
    };
    VectorXd slope = VectorXd::Zero(14);
    slope.head(7) = rows[i].by_position;
    slope.tail(rows[i].by_velocity.size()) = rows[i].by_velocity;
    CHECK(RelativeError(slope.transpose(), Differences(value, state, 1e-7)) < 1e-5);
  }
}

}  // namespace insat::test
