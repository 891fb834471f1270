#include <catch2/catch.hpp>

#include "tests/core/ledge.h"

namespace insat::test {
namespace {

using Catch::Contains;

std::string Notes(const PlanResult& result) {
  std::string all;
  for (const std::string& note : result.notes) all += note + '\n';
  return all;
}

// It has to lift 5 kg through the level, which takes 6 g N·m, and 6.56 g with a tenth more.
struct Lift : Ledge {
  Lift() {
    spec = Lever(6.5 * kGravity);
    spec.joints[0].velocity_limit = 0.1;  // Too slow to swing through.
    spec.payload = Payload{"lever", 5, Sphere{0.01}, {.position = {1, 0, 0}}};
    problem = {Values({-0.3}), {}, Values({0.3})};
  }
};

}  // namespace

TEST_CASE_METHOD(Ledge, "a plan with room withstands the rough cell, and lists its margins") {
  spec.joints[0].torque_limit = 9;
  const PlanResult result = Solve();
  const Robustness& robustness = result.motion.robustness;
  CHECK(robustness.error == kRoughCell);
  CHECK(robustness.shortfall.empty());
  CHECK(robustness.margins.size() == 4);
  CHECK(std::ranges::is_sorted(robustness.margins, {}, &SafetyMargin::share));
  CHECK(robustness.LeastMargin() > 0);
}

TEST_CASE_METHOD(Lift, "with no uncertainty stated, a task with no room falls back and says so") {
  const PlanResult result = Solve();
  CHECK(result.motion.robustness.error.payload_mass < 0.1);
  CHECK_THAT(result.motion.robustness.shortfall, Contains("hinge"));
  CHECK_THAT(Notes(result), Contains("No plan was found for a cell that is out by 5 mm"));
}

TEST_CASE_METHOD(Lift, "a stated uncertainty is met, or no plan is returned") {
  spec.uncertainty.payload_mass = 0.01;
  const PlanResult met = Solve();
  CHECK(met.motion.robustness.error.payload_mass == 0.01);
  CHECK(met.motion.disturbed_arrivals == met.motion.disturbed_replays);

  spec.uncertainty.payload_mass = 0.11;  // Both ends can still be held.
  options.sequential = true;             // So that the search ends.
  const PlanResult unmet = Run();
  CHECK(unmet.status == PlanStatus::kExhausted);
  CHECK_THAT(unmet.message, Contains("within scene.uncertainty, hinge"));
}

TEST_CASE_METHOD(Lift, "an end that the stated uncertainty rules out is refused at once") {
  SECTION("by its load") {
    spec.uncertainty.payload_mass = 0.5;
    const PlanResult result = Run();
    CHECK(result.status == PlanStatus::kStartInfeasible);
    CHECK_THAT(result.message, Contains("50% heavier"));
  }
  SECTION("by an obstacle") {
    problem = {Values({0.3}), {}, Values({0})};
    spec.obstacles = {Table(0.004)};
    spec.obstacles[0].keep_off = true;
    spec.uncertainty.position = 0.005;
    const PlanResult result = Run();
    CHECK(result.status == PlanStatus::kGoalInfeasible);
    CHECK_THAT(result.message, Contains(R"(4.0 mm from "table")"));
  }
}

TEST_CASE_METHOD(Ledge, "a support within the stated uncertainty is moved to meet the start") {
  const double rise = GENERATE(-0.012, 0.006);
  std::swap(problem.start_position, problem.goal_position);
  const SceneSpec truth = spec;
  spec.obstacles[0].placement.position[2] += rise;
  CHECK(Run().status == PlanStatus::kStartInfeasible);
  spec.uncertainty.position = std::abs(rise) / 2;
  CHECK(Run().status == PlanStatus::kStartInfeasible);

  spec.uncertainty.position = std::abs(rise);
  const PlanResult result = Solve();
  CHECK_THAT(Notes(result),
             Contains(rise < 0 ? R"(11.8 mm above "ledge")" : R"(6.2 mm inside "ledge")"));
  CHECK(CheckTask(CompileScene(spec), problem, options, [] { return false; }).start.feasible);
  spec = truth;
  CHECK(Holds(result));
}

TEST_CASE_METHOD(Ledge, "a goal within the stated uncertainty of a support ends resting on it") {
  const double rise = GENERATE(-0.006, 0.006);
  spec.joints[0].torque_limit = 9;
  spec.obstacles[0].placement.position[2] += rise;
  if (GENERATE(false, true)) {
    problem.goal_position.resize(0);
    problem.goal_pose =
        GoalPose{.link = "tip", .position = {0.95, 0, 0}, .position_tolerance = 0.004};
  }
  spec.uncertainty.position = 0.007;
  const PlanResult result = Solve();
  CHECK_THAT(Notes(result), Contains("reaches for the support"));
  REQUIRE_FALSE(result.motion.contacts.empty());
  CHECK(result.motion.contacts.back().end_time > result.trajectory.back().time);
}

TEST_CASE_METHOD(Ledge, "a limit on contact force holds through the landing") {
  spec.max_contact_force = 12;
  for (const ContactInterval& contact : Solve().motion.contacts) {
    CHECK(contact.peak_impact_force >= contact.peak_force);
    CHECK(contact.peak_impact_force <= 12);
  }
}

TEST_CASE_METHOD(Ledge, "a joint's stated friction is in the plan's torques") {
  spec = Lever(40);
  spec.joints[0].friction = 3;
  spec.joints[0].velocity_limit = 0.5;
  problem = {Values({-0.5}), {}, Values({0.5})};
  const PlanResult result = Solve();
  CHECK(result.joints[0].friction == 3);
  const TrajectoryPoint& middle = result.trajectory[result.trajectory.size() / 2];
  CHECK(middle.torque[0] == Approx(kGravity * std::cos(middle.position[0]) + 3).margin(0.25));
}

TEST_CASE_METHOD(Ledge, "an uncertainty or a friction that makes no sense is refused by name") {
  const double bad = GENERATE(-0.1, 5.0, std::nan(""));
  for (const auto& [field, name] : {std::pair(&Uncertainty::position, "position"),
                                    std::pair(&Uncertainty::payload_mass, "payload_mass"),
                                    std::pair(&Uncertainty::friction, "friction")}) {
    spec.uncertainty = {};
    spec.uncertainty.*field = bad;
    CHECK_THROWS_WITH(CompileScene(spec), Contains(std::string("scene.uncertainty.") + name));
  }
  spec.uncertainty = {};
  spec.joints[1].friction = -std::abs(bad);
  CHECK_THROWS_WITH(CompileScene(spec), Contains("scene.joints[1].friction"));
}

}  // namespace insat::test
