#include <fmt/format.h>

#include <catch2/catch.hpp>

#include "tests/core/ledge.h"

// What the planner, Check and Verify each make of contacts that MuJoCo's replay would not show.

namespace insat::test {
namespace {

// Two 0.5 m links that swing from -0.8 to 0.8 rad, under a base that may have more in it.
struct Swing : Ledge {
  Swing() {
    Build(0.03, 0.002);
    problem = {Values({-0.8, 0}), {}, Values({0.8, 0})};
  }

  void Build(double radius, double step, const std::string& in_base = "") {
    const std::string mjcf = fmt::format(R"(<mujoco><compiler angle="radian"/>
      <option timestep="{1}" integrator="implicitfast" cone="elliptic"/>
      <default><joint axis="0 -1 0" range="-2.8 2.8" armature="0.05" damping="0.1"/></default>
      <worldbody><body name="base">{2}<body name="flange"><body name="upper"><joint name="shoulder"/>
        <geom type="capsule" size="{0}" fromto="0 0 0 0.5 0 0" mass="1"/>
        <body name="fore" pos="0.5 0 0"><joint name="elbow"/>
          <geom type="capsule" size="{0}" fromto="0 0 0 0.5 0 0" mass="1"/>
          <body name="tip" pos="0.5 0 0"/>
      </body></body></body></body></worldbody></mujoco>)",
                                         radius, step, in_base);
    spec = {.model = {"arm.xml", {{"arm.xml", mjcf}}},
            .joints = {{"shoulder", 60, 3}, {"elbow", 30, 3}}};
  }

  // All that Verify says against a plan, which may have been made for another scene.
  std::string Faults(const PlanResult& result) const {
    std::string faults;
    for (const Fault& fault : VerifyPlan(CompileScene(spec), problem, options, result.joint_names,
                                         result.trajectory, [] { return false; })
                                  .faults) {
      faults += fault.message + "\n";
    }
    return faults;
  }

  // Why the goal is refused, which Plan and Check must agree on.
  std::string GoalFault() const {
    const PlanResult result = Run();
    CHECK(result.status == PlanStatus::kGoalInfeasible);
    const TaskReport report = CheckTask(CompileScene(spec), problem, options, [] { return false; });
    CHECK("goal: " + report.goal.message == result.message);
    return result.message;
  }

  // A ball of 1 mm radius at `reach` from the shoulder, where a straight arm is between two points
  // of its plan. In the middle of the swing, those are some 15 mm apart.
  static Obstacle PinBetweenPoints(const PlanResult& straight, double reach) {
    const auto above = std::ranges::find_if(
        straight.trajectory, [](const TrajectoryPoint& point) { return point.position[0] > 0; });
    const double angle = (above->position[0] + (above - 1)->position[0]) / 2;
    return {
        "pin", Sphere{0.001}, {.position = {reach * std::cos(angle), 0, reach * std::sin(angle)}}};
  }

  // The furthest along x that the point `length` along the forearm is as it crosses z = 0.
  static double ReachAtCrossing(const PlanResult& result, double length) {
    double reach = 0;
    double last_z = -1;
    for (const TrajectoryPoint& point : result.trajectory) {
      const double upper = point.position[0];
      const double fore = point.position.sum();
      const double z = std::sin(upper) / 2 + length * std::sin(fore);
      if (std::exchange(last_z, z) * z > 0) continue;
      reach = std::max(reach, std::cos(upper) / 2 + length * std::cos(fore));
    }
    return reach;
  }
};

}  // namespace

TEST_CASE_METHOD(Swing, "a thin part goes round a thin sheet, whether or not it may touch it") {
  const double thickness = GENERATE(0.002, 0.0002);
  double length = 0.5;
  SECTION("a rod, with a coarse step") { Build(thickness, 0.01); }
  SECTION("a plate") {
    spec.payload = Payload{"tip", 0.5, Box{{1, 0.1, thickness}}, {.position = {0.5, 0, 0}}};
    length = 1.5;
  }
  const PlanResult straight = Solve();
  const double edge = length + 0.37;
  REQUIRE(ReachAtCrossing(straight, length) > edge + 0.1);
  spec.obstacles = {{"sheet", Box{{0.3, 1, thickness}}, {.position = {edge + 0.15, 0, 0}}}};
  spec.obstacles[0].keep_off = GENERATE(true, false);
  CHECK_THAT(Faults(straight), Catch::Contains(R"(and "sheet")"));
  CHECK(ReachAtCrossing(Solve(), length) < edge);
}

TEST_CASE_METHOD(Swing, "the payload collides with the link before the one that holds it") {
  spec.payload = Payload{"fore", 0.3, Cylinder{0.02, 0.8}, {.position = {0.1, 0, 0}}};
  problem = {Values({0, 0}), {}, Values({0, -1.9})};
  CHECK_THAT(GoalFault(), Catch::Contains(R"("payload" is)") && Catch::Contains(R"("upper")"));

  SceneSpec strict = spec;
  spec.ignored_pairs = {{"payload", "upper"}};
  const PlanResult through = Solve();
  spec = strict;
  CHECK_THAT(Faults(through), Catch::Contains(R"("payload" and "upper" touch)"));
}

TEST_CASE_METHOD(Swing, "the arm may not lean on a body that it is mounted on, however far up") {
  const double gap = GENERATE(-0.0002, 0.0003);
  const std::string ledge =
      fmt::format(R"(<geom type="box" size="0.3 0.5 0.05" pos="0.95 0 {}"/>)", -0.08 - gap);
  problem = Ledge().problem;
  Build(0.03, 0.002, "<body>" + ledge + "</body>");
  spec.joints[0].torque_limit = 7.5;
  const PlanResult leaning = Solve();

  Build(0.03, 0.002, ledge);
  spec.joints[0].torque_limit = 7.5;
  CHECK_THAT(GoalFault(), Catch::Contains(R"("base")"));
  CHECK_THAT(Faults(leaning), Catch::Contains(R"("fore" and "base" touch)"));
}

TEST_CASE_METHOD(Swing, "the first link cannot pass a fixture of the model") {
  const PlanResult straight = Solve();
  Build(0.03, 0.002, R"(<body name="post" pos="0.3 0 0"><geom size="0.05"/></body>)");
  CHECK_FALSE(Faults(straight).empty());
  options.time_limit = 0.3;
  CHECK(Run().status == PlanStatus::kTimedOut);
}

TEST_CASE_METHOD(Swing, "a clearance is held between the plan's points too") {
  const PlanResult straight = Solve();
  spec.obstacles = {PinBetweenPoints(straight, 1.032)};
  spec.obstacles[0].keep_off = true;
  CHECK(Faults(straight).empty());
  options.clearance = 0.0012;
  CHECK_THAT(Faults(straight), Catch::Contains("must keep 1.2 mm"));
}

TEST_CASE_METHOD(Swing, "a clearance does not apply to what the arm is mounted on") {
  Build(0.03, 0.002, R"(<geom size="0.05" pos="0.7 0.1 0"/>)");
  problem.start_position = Values({0, 0});
  options.clearance = 0.05;
  CHECK(Faults(Solve()).empty());
}

TEST_CASE_METHOD(Swing, "the plan's points may not pass through a support that its replay misses") {
  Build(0.001, 0.002);
  problem.goal_position = Values({0, 0});
  PlanResult result = Solve();
  spec.obstacles = {{"sheet", Box{{0.1, 1, 0.001}}, {.position = {0.95, 0, 0.008}}}};
  REQUIRE(Faults(result).empty());
  // A detour that begins and ends between two steps of the replay.
  Trajectory& plan = result.trajectory;
  plan.insert(plan.end(), 2, TrajectoryPoint(plan.back()));
  plan.back().time += 2e-6;
  TrajectoryPoint& stray = plan[plan.size() - 2];
  stray.time += 1e-6;
  stray.position[0] = 0.018;
  CHECK_THAT(Faults(result), Catch::Contains("pass through each other"));
  stray.position[0] = 1e12;  // Far too long a way to sweep.
  CHECK_THAT(Faults(result), Catch::Contains("beyond the replay"));
}

TEST_CASE_METHOD(Swing, "a payload may turn flush against the link before its holder") {
  spec = {.model = {"arm.xml", {{"arm.xml", R"(<mujoco><default><joint armature="0.05"/></default>
    <worldbody><body><joint name="tilt" axis="0 1 0"/>
      <geom type="box" size="0.04 0.04 0.15" pos="0 0 0.15" mass="1"/>
      <body name="flange" pos="0 0 0.3"><joint name="roll"/><geom size="0.01" mass="0.2"/></body>
    </body></worldbody></mujoco>)"}}},
          .joints = {{"tilt", 60, 3}, {"roll", 30, 3}}};
  spec.payload = Payload{"flange", 0.3, Box{{0.08, 0.08, 0.1}}, {.position = {0, 0, 0.05}}};
  problem.goal_position = Values({0.8, 1});
  CHECK(Faults(Solve()).empty());
}

TEST_CASE_METHOD(Swing, "a new plan may not clip a support between two steps of its replay") {
  Build(0.002, 0.01);
  const PlanResult straight = Solve();
  // The plan has a point for each step. The rod's end reaches 0.3 mm into the pin between two.
  spec.obstacles = {PinBetweenPoints(straight, 1.0027)};
  const Scene scene = CompileScene(spec);
  const auto verdict = [&](Margin margin) {
    return Verify(scene, CheckProblem(scene, problem), straight.trajectory, margin,
                  [] { return false; });
  };
  CHECK(verdict(Margin::kNone).holds());
  CHECK_THAT(verdict(Margin::kSome).faults.at(0).message, Catch::Contains("between two steps"));
}

TEST_CASE_METHOD(Swing, "terrain that may not be touched is seen between a replay's steps") {
  Build(0.002, 0.01);
  const PlanResult straight = Solve();
  spec.bracing_bodies = {"upper"};
  std::string& mjcf = spec.model.files.begin()->second;
  const double edge = GENERATE(0.9, 1.01);
  mjcf.replace(mjcf.find("<worldbody>"), 11,
               fmt::format(R"(<asset><hfield name="h" nrow="2" ncol="2" size="0.2 0.2 1e-4 1e-4"
                 elevation="0 1 1 0"/></asset><worldbody><geom type="hfield" hfield="h" pos="{} 0 0"/>)",
                           edge + 0.2));
  CHECK(Faults(straight).empty() == (edge > 1));
}

}  // namespace insat::test
