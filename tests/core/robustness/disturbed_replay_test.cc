#include "core/robustness/disturbed_replay.h"

#include <catch2/catch.hpp>
#include <set>

#include "core/inspection.h"
#include "tests/core/verify/lever_plan.h"

namespace insat::test {
namespace {

using Catch::Contains;
using Kind = SafetyMargin::Kind;

struct DisturbedLever : LeverPlan {
  DisturbedOutcome Replay(const CellError& error, int index = 0) const {
    Rig rig(spec);
    return ReplayDisturbed(rig.arm, rig.rules, problem, plan, error, Exposure(rig.arm, plan), index,
                           rig.never);
  }

  SafetyMargin MarginOf(Kind kind, const CellError& error) const {
    const std::vector<SafetyMargin> margins = Replay(error).margins;
    const auto found = std::ranges::find(margins, kind, &SafetyMargin::kind);
    REQUIRE(found != margins.end());
    return *found;
  }

  // The lever's own mass, as a payload, so that the plan is as right as before.
  void CarryItsMass(double torque_limit) {
    spec = Lever(torque_limit);
    std::string& mjcf = spec.model.files.begin()->second;
    mjcf.replace(mjcf.find(R"(mass="2")"), 8, R"(mass="1e-6")");
    spec.payload = Payload{"lever", 2, Sphere{0.001}, {.position = {0.5, 0, 0}}};
  }
};

}  // namespace

TEST_CASE_METHOD(DisturbedLever, "a heavier payload takes from the margins what statics says") {
  CarryItsMass(20);
  plan.push_back(plan.back());
  plan.back().time += 1;
  // Level, 2.2 kg at 0.51 m need 11.0 N·m, which is 1.2 more than was planned. The gain is 400.
  const double torque = 2.2 * 0.51 * kGravity;
  const CellError error{.payload_mass = 0.1};
  CHECK(MarginOf(Kind::kArrival, error).value == Approx((torque - kGravity) / 400).epsilon(0.02));
  CHECK(MarginOf(Kind::kTorque, error).share == Approx(1 - torque / 20).margin(0.03));
  CHECK(Replay(error).Passes());
}

TEST_CASE_METHOD(DisturbedLever, "a disturbed replay fails a plan with no torque to spare") {
  CarryItsMass(12);
  CHECK(Replay({}).Passes());
  CHECK_THAT(Replay({.payload_mass = 0.5}).fault, Contains("hinge"));
}

TEST_CASE_METHOD(DisturbedLever,
                 "a disturbed replay fails a plan that strays, although it arrives") {
  for (TrajectoryPoint& point : plan) {
    if (point.time < 0.6) point.gain /= 200;
  }
  CarryItsMass(40);
  CHECK(Replay({}).Passes());
  CHECK_THAT(Replay({.payload_mass = 0.2}).fault, Contains("hinge strays"));
}

TEST_CASE_METHOD(DisturbedLever, "a joint friction that the scene lacks makes the arm lag") {
  spec = Lever(39);
  // 80% of 3.5 N·m, and 60% of an offset of 1.17, against a gain of 400.
  const double lag = MarginOf(Kind::kTracking, {.arm = 1}).value;
  CHECK(lag > 0.5 * (2.8 - 0.7) / 400);
  CHECK(lag > 5 * MarginOf(Kind::kTracking, {}).value);
}

TEST_CASE_METHOD(DisturbedLever, "an obstacle is cleared only by more than it may be out") {
  // The ball passes a post halfway down, with this gap.
  const auto with_gap = [&](double gap) {
    const double reach = 1.05 + gap + 0.02;
    spec.obstacles = {{"post",
                       Sphere{0.02},
                       {.position = {reach * std::cos(0.15), 0, reach * std::sin(0.15)}},
                       0.5,
                       true}};
  };
  with_gap(0.014);
  const SafetyMargin margin = MarginOf(Kind::kClearance, {.position = 0.005});
  CHECK(margin.value == Approx(0.014).margin(2e-4));
  CHECK(margin.share == Approx(0.5).margin(0.02));
  with_gap(0.006);
  CHECK(Broken().empty());
  CHECK_FALSE(Replay({.position = 0.005}).Passes());
  CHECK(Replay({.position = 0.001}).Passes());
}

TEST_CASE_METHOD(DisturbedLever,
                 "a support that stands proud is pressed too hard by a stiff plan") {
  spec = Lever(400);
  spec.obstacles = {Table(0.002)};
  for (TrajectoryPoint& point : plan) point.gain(0, 0) = -20'000;
  DisturbedOutcome outcome = Replay({.position = 0.005});
  CHECK(outcome.Passes());
  CHECK(outcome.peak_force == Approx(20'000 * 0.003).epsilon(0.35));  // The contact gives a little.
  outcome.CompareForce(0);
  CHECK_THAT(outcome.fault, Contains("the force on all contacts"));
}

TEST_CASE_METHOD(DisturbedLever, "a stored plan is held to an uncertainty only if that is stated") {
  CarryItsMass(12);
  const auto verify = [&] {
    return VerifyPlan(CompileScene(spec), problem, {}, {"hinge"}, plan, [] { return false; });
  };
  CHECK(verify().holds());
  spec.uncertainty.payload_mass = 0.02;
  CHECK(verify().holds());
  spec.uncertainty.payload_mass = 0.5;
  const Verdict verdict = verify();
  REQUIRE_FALSE(verdict.holds());
  CHECK(verdict.faults[0].rule == Rule::kUncertainty);
}

TEST_CASE_METHOD(DisturbedLever,
                 "the thorough cells take each error to its bound either way, and no farther") {
  CarryItsMass(20);
  spec.obstacles = {Table(0), Table(1), Table(2)};
  spec.obstacles[1].name = "floor";
  spec.obstacles[2].name = "cellar";
  spec.obstacles[2].keep_off = true;
  Rig rig(spec);
  const mjModel& stated = rig.scene.model();
  const Exposure exposure(rig.arm, plan);
  std::map<std::string, std::set<long>> seen;  // In hundredths of each bound.
  for (int i = 0; i < kThoroughDisturbances; ++i) {
    const DisturbedCell cell(rig.model, kRoughCell, exposure, i);
    const mjModel& model = *cell.departure().model;
    for (const Obstacle& obstacle : spec.obstacles) {
      const int body = mj_name2id(&model, mjOBJ_BODY, obstacle.name.c_str());
      const double rise = model.body_pos[3 * body + 2] - stated.body_pos[3 * body + 2];
      seen[obstacle.name].insert(std::lround(100 * rise / 0.005));
    }
    seen["mass"].insert(std::lround(100 * (model.body_mass[rig.scene.PayloadBody()] - 2) / 0.2));
    seen["friction"].insert(
        std::lround(100 * (model.geom_friction[3 * (model.ngeom - 1)] - 0.5) / 0.25));
    CHECK(cell.departure().delay_steps == 2);
  }
  for (const auto& [error, shares] : seen) {
    INFO(error);
    CHECK(*shares.begin() == -100);
    CHECK(*shares.rbegin() == 100);
  }
}

TEST_CASE("the first disturbed cell makes a step up of a seam that the plan slides across") {
  SceneSpec spec = FromBodies(R"(<body name="puck"><joint name="x" type="slide" axis="1 0 0"/>
      <joint name="z" type="slide" axis="0 0 1"/><geom size="0.05"/></body>)");
  spec.joints = {{"x", 100}, {"z", 100}};
  spec.obstacles = {{"next", Box{{1, 1, 0.1}}, {.position = {0.5, 0, -0.1}}},
                    {"left", Box{{1, 1, 0.1}}, {.position = {-0.5, 0, -0.1}}}};
  Trajectory plan;
  for (int k = 0; k <= 100; ++k)
    plan.push_back({0.05 * k, Values({0.004 * k - 0.2, 0}), {}, Values({0, 0})});
  Rig rig(spec);
  const DisturbedCell cell(rig.model, kRoughCell, Exposure(rig.arm, plan), 0);
  const mjModel& model = *cell.departure().model;
  const auto height = [&](const char* name) {
    return model.body_pos[3 * mj_name2id(&model, mjOBJ_BODY, name) + 2];
  };
  CHECK(height("next") - height("left") == Approx(0.008));
}

}  // namespace insat::test
