#include "clients/kinova/gateway/preflight.h"

#include <catch2/catch.hpp>
#include <random>

#include "clients/kinova/gateway/torque_check.h"

namespace insat::gateway {
namespace {

using Catch::Contains;

// A sound arm at zero, and a plan that turns joint 2 by 0.1 rad.
struct PreflightCase {
  PreflightCase() {
    for (Setpoint& point : plan.points) {
      for (std::size_t joint = 0; joint < kJoints; ++joint) point.gain[joint * 15] = -100;
    }
    plan.points[1].position[1] = 0.05;
    plan.points[1].velocity[1] = 0.1;
    plan.points[2].position[1] = 0.1;
  }

  std::string Objections() const {
    std::string text;
    for (const std::string& line : ObjectionsToJob(survey, {{{plan}}}, options))
      text += line + "\n";
    return text;
  }

  Survey survey = {.info = {kJoints, false, gen3::BySize(1.4, 1.2), gen3::BySize(5, 10)},
                   .state = {.ready = true},
                   .loop_rate = 1000};
  Plan plan = {{0, 1, 2}, {{}, {}, {}}};
  PlayOptions options = {.mode = ControlMode::kTorque};
};

TEST_CASE("at an object, a tool may feel too light, but not too heavy nor far off") {
  constexpr Joints kTool = {0, 3, 0, 1.5, 0, 0, 0};
  Plan plan = {.times = {0},
               .points = {{.torque = kTool}},
               .load_times = {0},
               .loads = {{.gravity_torque = kTool, .payload_torque = kTool}}};
  const auto objection = [&](double tools) {
    return ObjectionAtRest(plan, tools * kTool, 0.25).value_or("none");
  };
  CHECK_THAT(objection(-0.5), Contains("0% of the planned mass"));
  plan.loads[0].is_at_object = true;
  CHECK(objection(-0.5) == "none");
  CHECK_THAT(objection(2.5), Contains("250% of the planned mass"));
  CHECK_THAT(objection(-3), Contains("Something touches the arm"));
}

TEST_CASE_METHOD(PreflightCase, "the checks before a run name what is wrong") {
  REQUIRE(Objections().empty());
  std::string expected;
  SECTION("another arm") {
    survey.info.joint_count = 6;
    expected = "the arm has 6 joints, and the plan has 7";
  }
  SECTION("an arm that is no Gen3") {
    survey.info.joint_count = 5;
    expected = "the arm has 5 joints, and the gateway drives only";
  }
  SECTION("the elbow of a six-joint arm, by its own number and range") {
    survey.info.joint_count = 6;
    plan.joints.layout = Layout::Of(6).value_or(Layout());
    plan.points[2].position[plan.joints.layout.slots()[2]] = 2.6;
    expected = "joint 3: the plan's position is 2.600 rad at 2.00 s, and the limit is 2.580";
  }
  SECTION("an arm in motion") {
    survey.state.velocity[6] = 0.2;
    expected = "the arm is moving";
  }
  SECTION("a position out of range") {
    plan.points[2].position[5] = -2.2;
    expected = "joint 6: the plan's position is 2.200 rad at 2.00 s";
  }
  SECTION("a jump that the velocities do not admit to") {
    plan.points[2].position[0] = 2;
    expected = "joint 1: the plan's speed is 2.000 rad/s";
  }
  SECTION("too sudden a start") {
    plan.times[1] = 0.1;
    plan.points[1].velocity[1] = 0.6;
    expected = "joint 2: the plan's acceleration is 6.000";
  }
  SECTION("too much torque") {
    plan.points[1].torque[4] = -30;
    expected = "joint 5: the plan's torque is 30.000";
  }
  SECTION("an end in motion") {
    plan.points[2].velocity[3] = 0.3;
    expected = "must start and end at rest";
  }
  SECTION("a joint with no feedback") {
    plan.points[2].gain[15] = 0;
    expected = "needs a negative position gain";
  }
  CHECK_THAT(Objections(), Contains(expected));
}

TEST_CASE("a setpoint between two points is linear, and its gains are read row by row") {
  Plan plan = {{0, 1, 5}, {{}, {}, {}}};
  plan.points[2].position[3] = 0.8;
  plan.points[2].velocity[3] = 0.04;
  plan.points[2].torque[1] = 8;
  plan.points[2].gain[1 * 14 + 3] = -40;
  plan.points[2].gain[1 * 14 + 7 + 3] = -4;
  const Joints torque = plan.At(2).TorqueAt({0, 0, 0, 0.3}, {0, 0, 0, 0.51});
  CHECK(torque[1] == Approx(2 - 10 * 0.1 - 1 * 0.5));
  CHECK(torque[3] == 0);
  CHECK(plan.At(9).position[3] == 0.8);
  CHECK(plan.At(9).velocity[3] == 0);
}

TEST_CASE("any angle goes on the wire as the same angle, from 0 to under 360 degrees") {
  std::mt19937 random(1);
  std::vector<double> angles = {0, -1e-12, gen3::kTurn, -gen3::kTurn / 2};
  while (angles.size() < 500) angles.push_back(std::normal_distribution(0.0, 10.0)(random));
  for (const double angle : angles) {
    const float degrees = gen3::ToWireAngle(angle);
    REQUIRE((degrees >= 0 && degrees < 360));
    REQUIRE(std::sin(degrees * gen3::kDegree) == Approx(std::sin(angle)).margin(1e-6));
    REQUIRE(std::cos(degrees * gen3::kDegree) == Approx(std::cos(angle)).margin(1e-6));
  }
}

}  // namespace
}  // namespace insat::gateway
