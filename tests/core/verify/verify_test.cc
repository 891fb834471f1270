#include "core/verify/verify.h"

#include <catch2/catch.hpp>
#include <numbers>
#include <set>

#include "core/verify/replay.h"
#include "tests/core/verify/lever_plan.h"

namespace insat::test {

using Eigen::VectorXd;

TEST_CASE_METHOD(LeverPlan, "verification accepts a true plan and rejects one that breaks a rule") {
  REQUIRE(Broken(Margin::kSome).empty());
  std::set<Rule> expected;
  SECTION("time that does not rise") {
    plan[5].time = plan[4].time;
    expected = {Rule::kWellFormed};
  }
  SECTION("a number that is not finite") {
    plan[5].torque[0] = std::nan("");
    expected = {Rule::kWellFormed};
  }
  SECTION("a vector of the wrong length") {
    plan[5].velocity.resize(0);
    expected = {Rule::kWellFormed};
  }
  SECTION("a simulation that blows up") {
    spec.joints[0].torque_limit = 1e15;
    plan[5].torque[0] = 1e15;
    expected = {Rule::kSimulates};
  }
  SECTION("a first point that is not the start") {
    problem.start_position[0] += 1e-3;
    expected = {Rule::kStart};
  }
  SECTION("missing the goal") {
    problem.goal_position[0] = 0.03;
    expected = {Rule::kGoal};
  }
  SECTION("moving during the hold") {
    plan.resize(86);
    plan.back().velocity.setZero();
    expected = {Rule::kRest};
  }
  SECTION("too much torque") {
    spec.joints[0].torque_limit = 10.6;
    expected = {Rule::kTorqueLimit};
  }
  SECTION("too much speed") {
    spec.joints[0].velocity_limit = 0.55;  // The peak is 0.6.
    expected = {Rule::kVelocityLimit};
  }
  SECTION("too much acceleration") {
    spec.joints[0].acceleration_limit = 1.7;  // The peak is 0.6 pi.
    expected = {Rule::kAccelerationLimit};
  }
  SECTION("a point past the joint's range") {
    SetRange("-0.001 1");
    plan[95].position[0] = -0.005;
    expected = {Rule::kPositionLimit};
  }
  SECTION("leaning on an end stop") {
    SetRange("0 1");
    Lean(0.5);
    expected = {Rule::kEndStop};
  }
  SECTION("touching what it may not") {
    spec.obstacles = {Table(-0.0002)};
    spec.obstacles[0].keep_off = true;
    expected = {Rule::kForbiddenContact};
  }
  SECTION("sinking too deep") {
    spec = Lever(200);  // So that the feedback which this takes is no fault.
    spec.obstacles = {Table(-0.006)};
    Lower(0, 0.3, 1);
    expected = {Rule::kPenetration};
  }
  SECTION("pressing too hard") {
    spec.obstacles = {Table(0)};
    Lean(0.5);
    REQUIRE(Broken().empty());
    (GENERATE(true, false) ? spec.max_contact_force : spec.obstacles[0].max_contact_force) = 4;
    expected = {Rule::kContactForce};
  }
  SECTION("positions that the arm does not follow") {
    plan[50].position[0] += 0.025;
    plan[50].gain.setZero();
    expected = {Rule::kPositionError};
  }
  SECTION("velocities that the arm does not follow") {
    plan[50].velocity[0] += 0.6;
    plan[50].gain.setZero();
    expected = {Rule::kVelocityError};
  }
  SECTION("leaving the work to feedback") {
    for (TrajectoryPoint& point : plan) point.torque[0] -= 1.5;
    expected = {Rule::kFeedbackTorque};
  }
  SECTION("chatter") {
    for (int k = 1; k < 100; ++k) plan[k].torque[0] += k % 2 == 0 ? 4 : -4;
    expected = {Rule::kTorqueChatter};
  }
  SECTION("too stiff a gain") {
    plan[50].gain(0, 0) = -4001;
    expected = {Rule::kPositionGain};
  }
  SECTION("too much damping") {
    plan[50].gain(0, 1) = -201;
    expected = {Rule::kVelocityGain};
  }
  CHECK(Broken() == expected);
}

TEST_CASE_METHOD(LeverPlan, "a plan that only just keeps a rule has no margin") {
  problem.goal_position[0] = 0.019;
  CHECK(Broken(Margin::kNone).empty());
  CHECK(Broken(Margin::kSome) == std::set{Rule::kGoal});
}

TEST_CASE("a new plan holds a slide to millimetres, unless the task says otherwise") {
  SceneSpec spec = FromBodies(R"(<body><joint name="rail" type="slide" axis="1 0 0"/>
      <geom size="0.1" mass="1"/></body>)");
  spec.joints = {{"rail", 100}};
  const Scene scene = CompileScene(spec);
  const Trajectory still = {
      {0, Values({0}), Values({0}), Values({0}), Values({-99, -9}).transpose()}};
  const auto holds = [&](double goal, double tolerance, Margin margin) {
    const Problem problem = CheckProblem(scene, {Values({0}), {}, Values({goal}), tolerance});
    return Verify(scene, problem, still, margin, [] { return false; }).holds();
  };
  CHECK(holds(0.004, 0, Margin::kSome));
  CHECK_FALSE(holds(0.005, 0, Margin::kSome));
  CHECK(holds(0.015, 0.02, Margin::kSome));
  CHECK(holds(0.015, 0, Margin::kNone));  // As a stored plan may.
}

TEST_CASE_METHOD(LeverPlan, "a goal just past a joint's range is measured as it was written") {
  SetRange("0 1");
  problem.goal_position[0] = -0.001;
  problem.goal_tolerance = 0.0008;
  problem = CheckProblem(CompileScene(spec), problem);
  CHECK(Broken() == std::set{Rule::kGoal});
}

TEST_CASE_METHOD(LeverPlan, "an endless joint may end whole turns from its goal") {
  problem.goal_position[0] = -4 * std::numbers::pi;
  CHECK(Broken().empty());
}

TEST_CASE_METHOD(LeverPlan,
                 "a new plan keeps a force limit through its landing, and a stored one need not") {
  spec.obstacles = {Table(-0.002)};
  Lower(0.3, 0, 0.7);
  const ContactInterval landing = Check().motion.contacts.at(0);
  REQUIRE(landing.peak_impact_force > 1.5 * landing.peak_force);
  spec.max_contact_force = 1.2 * landing.peak_force;
  CHECK_FALSE(Broken().contains(Rule::kContactForce));
  CHECK(Broken(Margin::kSome).contains(Rule::kContactForce));
}

TEST_CASE_METHOD(LeverPlan, "a replay too long to fit in memory is refused") {
  std::string& mjcf = spec.model.files.begin()->second;
  mjcf.insert(mjcf.find("integrator="), R"(timestep="0.00002" )");
  plan.back().time = 300;
  CHECK_THROWS_WITH(Check(), Catch::Contains("Use a longer step"));
}

TEST_CASE_METHOD(LeverPlan, "so is one with too many contacts") {
  spec.obstacles = std::vector(100, Table(-0.001, 0));
  for (int i = 0; Obstacle & table : spec.obstacles) table.name += std::to_string(i++);
  Lean(1);
  plan.push_back(plan.back());
  plan.back().time = 300;
  CHECK_THROWS_WITH(Check(), Catch::Contains("so many contacts"));
}

TEST_CASE("the peak force of a list of touches is that of the same forces laid out by step") {
  std::mt19937 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    std::vector<Touch> touches(random() % 30);
    std::vector<const Touch*> list;
    Eigen::RowVectorXd by_step = Eigen::RowVectorXd::Zero(200);
    for (int step = 0; Touch & touch : touches) {
      step += static_cast<int>(random() % 5);
      touch = {.step = step, .force = static_cast<double>(random() % 100)};
      by_step[step] += touch.force;
      list.push_back(&touch);
    }
    CHECK(PeakForce(list, trial % 12) == Approx(PeakMean(by_step, trial % 12)[0]));
  }
}

TEST_CASE_METHOD(LeverPlan, "the peak torque counts the hold, and the RMS torque does not") {
  Lower(1.2, 1, 1);
  // Level is where the lever is heaviest, and it creeps there too slowly to count as moving.
  for (int k = 1; k <= 100; ++k) {
    const double q = 1 - 0.01 * k;
    plan.push_back(
        {1.0 + k, Values({q}), Values({-0.01}), Values({kGravity * std::cos(q)}), plan[0].gain});
  }
  const MotionReport report = Check().motion;
  CHECK(report.braced.peak[0] == Approx(kGravity).epsilon(0.05));
  CHECK(report.braced.rms[0] < 0.6 * kGravity);
}

TEST_CASE_METHOD(LeverPlan, "a replay that is stopped does not hold") {
  CHECK_FALSE(
      Verify(CompileScene(spec), problem, plan, Margin::kNone, [] { return true; }).holds());
}

TEST_CASE_METHOD(LeverPlan, "the report says what leans on what, when, and how hard") {
  spec.obstacles = {Table(0)};
  Lean(0.5);
  const MotionReport report = Check().motion;
  REQUIRE(report.contacts.size() == 1);
  CHECK(report.contacts[0].body == "lever");
  CHECK(report.contacts[0].support == "table");
  CHECK(report.contacts[0].start_time == Approx(1).margin(0.1));
  CHECK(report.contacts[0].end_time == Approx(1.7).margin(0.01));
  CHECK(report.contacts[0].peak_force == Approx(kGravity / 2).epsilon(0.05));
  CHECK(report.braced.peak[0] == Approx(kGravity + 0.3 * std::numbers::pi).epsilon(0.01));
}

}  // namespace insat::test
