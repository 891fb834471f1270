#include "core/inspection.h"

#include <catch2/catch.hpp>

#include "tests/core/ledge.h"

namespace insat::test {
namespace {

// The lever with 1 kg on its tip needs 2 g N·m when level, and has 15.
TaskReport CheckLoadedLever(double gap, std::optional<double> max_contact_force = std::nullopt) {
  SceneSpec spec = Lever(15);
  spec.obstacles = {Table(gap)};
  spec.payload = Payload{"lever", 1, Sphere{0.01}, {.position = {1, 0, 0}}};
  spec.max_contact_force = max_contact_force;
  return CheckTask(CompileScene(spec), {Values({1}), {}, Values({0})}, {}, [] { return false; });
}

}  // namespace

TEST_CASE("a check says how each end is held, and the heaviest payload that would work there") {
  const TaskReport report = CheckLoadedLever(0);
  CHECK(report.start.feasible);
  CHECK(report.start.supports.empty());
  CHECK(report.start.torque[0] == Approx(2 * kGravity * std::cos(1)));
  CHECK(report.start.heaviest_payload->braced ==
        Approx(15 / (kGravity * std::cos(1)) - 1).margin(0.005));

  CHECK(report.goal.feasible);
  CHECK(report.goal.unsupported_torque[0] == Approx(2 * kGravity));
  REQUIRE(report.goal.supports.size() == 1);
  CHECK(report.goal.supports[0].support == "table");
  CHECK(report.goal.supports[0].force == Approx(2 * kGravity - 15).epsilon(0.03));
  CHECK(report.goal.heaviest_payload->unsupported == Approx(15 / kGravity - 1).margin(0.005));
  CHECK(report.goal.heaviest_payload->braced > 100);
}

TEST_CASE("a check counts only the support that is in reach and within its force limit") {
  const TaskReport hanging = CheckLoadedLever(0.05);
  CHECK_FALSE(hanging.goal.feasible);
  CHECK_THAT(hanging.goal.message, Catch::Contains("hinge needs 19.6 N·m"));
  CHECK(CheckLoadedLever(0, 10).goal.heaviest_payload->braced ==
        Approx(25 / kGravity - 1).margin(0.03));
}

TEST_CASE_METHOD(Ledge, "a check and a stored plan are held to the task's clearance") {
  const PlanResult result = Solve();
  // The hanging arm's tip is 0.12 m from it.
  spec.obstacles.push_back({"lamp", Sphere{0.05}, {.position = {0, 0.2, -1}}, 0.5, true});
  for (const double clearance : {0.11, 0.13}) {
    options.clearance = clearance;
    const TaskReport report = CheckTask(CompileScene(spec), problem, options, [] { return false; });
    CHECK(report.start.feasible == (clearance < 0.12));
    CHECK(Holds(result) == (clearance < 0.12));
  }
}

TEST_CASE_METHOD(Ledge, "a stored plan stops holding when its scene or its joints change") {
  PlanResult result = Solve();
  SECTION("the support is gone") { spec.obstacles.clear(); }
  SECTION("a torque margin is asked for") { options.torque_margin = 0.5; }
  SECTION("other joints") { std::swap(result.joint_names[0], result.joint_names[1]); }
  SECTION("a point is cut short") { result.trajectory[3].gain.resize(1, 4); }
  CHECK_FALSE(Holds(result));
}

}  // namespace insat::test
