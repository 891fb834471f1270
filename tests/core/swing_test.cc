#include "core/spline/swing.h"

#include <atomic>
#include <catch2/catch.hpp>
#include <numbers>
#include <regex>

#include "core/search/joint_lattice.h"
#include "core/shooting/edge_optimization.h"
#include "tests/core/ledge.h"

// Arms that are too weak to hold some pose on their way.

namespace insat::test {
namespace {

using Catch::Contains;

constexpr double kPi = std::numbers::pi;

// From hanging to upright. Level, it needs g N·m.
struct WeakLever : Ledge {
  WeakLever() {
    spec = Lever(2.5);
    problem = {Values({-kPi / 2}), {}, Values({kPi / 2})};
  }

  // Stops by the work done, so that what the search has learnt does not depend on the machine.
  PlanResult GiveUp() const {
    std::atomic<int> rounds = 0;
    return Run(
        [&] { return rounds > 8; },
        [&](const Progress& progress) { rounds += progress.phase == Phase::kSeeding ? 1 : 0; });
  }
};

int CountReversals(const Trajectory& plan) {
  int reversals = 0;
  double heading = 0;
  for (const TrajectoryPoint& point : plan) {
    if (std::abs(point.velocity[0]) < 0.5) continue;
    reversals += heading * point.velocity[0] < 0 ? 1 : 0;
    heading = point.velocity[0];
  }
  return reversals;
}

}  // namespace

TEST_CASE_METHOD(WeakLever, "an arm with a quarter of the strength to lift itself pumps a swing") {
  SECTION("along a seed path") {}
  SECTION("through nodes that it passes at speed") { options.seeding = false; }
  const PlanResult result = Solve();
  // Rising takes 2 g = 19.6 J. One push back stalls within 0.53 rad, so that and a push all the way
  // up give at most 2.5 (2 × 0.53 + π) = 10.5 J.
  CHECK(CountReversals(result.trajectory) >= 2);
}

TEST_CASE("a joint can swing if it could coast for a radian against its torque limit") {
  // Its inertia is 0.5 kg·m², so with 4 N·m that takes 4 rad/s.
  const double speed = GENERATE(3.9, 4.1);
  SceneSpec spec = Lever(4);
  spec.joints[0].velocity_limit = speed;
  Rig rig(spec);
  JointLattice lattice(rig.context, Values({-kPi / 2}), 0, false);
  CHECK(lattice.PassingSuccessors(Values({-0.9})).empty() == (speed < 4));

  const Spline rising =
      TimePath(rig.model, {{Values({-kPi / 2}), Values({kPi / 2})}}, Values({0}), {});
  const std::optional<Spline> wound = AddWindUp(rig.context, {}, rising);
  REQUIRE(wound.has_value() == (speed > 4));
  if (!wound) return;
  const double pause = wound->duration - rising.duration;
  CHECK(pause == Approx(kGravity / 4).margin(0.1));
  CHECK(wound->At(pause / 2)(0, 0) == Approx(-kPi / 2));
  CHECK(wound->At(pause + 1)(0, 0) == Approx(rising.At(1.0)(0, 0)));
}

TEST_CASE("a failed edge says where it failed, and keeps what was sound on either side") {
  SceneSpec spec = Lever(5);
  spec.joints[0].velocity_limit = 1;
  Rig rig(spec);
  const Path path = {Values({-kPi / 2}), Values({kPi / 2})};
  const EdgeResult edge = OptimizeEdge(rig.context, rig.settings, path, Values({0}), {}, 0.02);
  REQUIRE(edge.setback);
  const double overloaded = std::acos(5 / kGravity);  // Within this of level.
  CHECK(std::abs(edge.setback->pose[0]) < overloaded);
  CHECK(edge.setback->before.front() == path.front());
  CHECK(edge.setback->before.back()[0] < -overloaded);
  CHECK(edge.setback->after.front()[0] > overloaded);
  CHECK(edge.setback->after.back() == path.back());
}

TEST_CASE_METHOD(WeakLever, "an arm that is too weak is told where, and what it could carry") {
  // Level, it needs g N·m for itself and 4 g for its payload.
  spec = Lever(30);
  spec.joints[0].velocity_limit = 1;
  spec.payload = Payload{"lever", 4, Sphere{0.02}, {{1, 0, 0}}};
  const PlanResult result = GiveUp();
  CHECK_THAT(result.message, !Contains("shut in"));
  const std::regex advice(
      R"(hinge needs (\S+) N·m where "payload" is at \(-?1.00, 0.00, (\S+)\) m, and its limit is )"
      R"(30 N·m. It could hold a payload of (\S+) kg)");
  std::smatch found;
  INFO(result.message);
  REQUIRE(std::regex_search(result.message, found, advice));
  CHECK(std::stod(found[1]) == Approx(5 * kGravity).epsilon(0.01));
  CHECK(std::stod(found[2]) == Approx(0).margin(0.06));
  CHECK(std::stod(found[3]) == Approx(0.8 * 30 / kGravity - 1).margin(0.1));

  spec.payload->mass = std::stod(found[3]);
  Solve();
}

TEST_CASE_METHOD(WeakLever,
                 "an arm that is too weak for its own weight is not told to carry less") {
  spec.joints[0].velocity_limit = 1;
  CHECK_THAT(GiveUp().message, Contains(R"(where "lever" is at)") && Contains("a stronger arm"));
}

TEST_CASE_METHOD(WeakLever, "only a goal that no path reaches, whatever the load, may be shut in") {
  spec.obstacles = {{"ahead", Sphere{0.1}, {.position = {1, 0, 0}}},
                    {"behind", Sphere{0.1}, {.position = {-1, 0, 0}}}};
  CHECK_THAT(GiveUp().message, Contains("may be shut in") && !Contains("too weak"));
}

}  // namespace insat::test
