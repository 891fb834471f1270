#include "clients/kinova/gateway/admittance.h"

#include <unistd.h>

#include <catch2/catch.hpp>
#include <random>

#include "clients/kinova/gateway/handover.h"
#include "clients/kinova/gateway/pace.h"
#include "clients/kinova/gateway/torque_check.h"

namespace insat::gateway {
namespace {

constexpr AdmittanceGains kTestGains = {.force_rate = 15, .torque_lag = 0.01};
constexpr AdmittanceBounds kTestBounds = {.torque_limit = gen3::kRatedTorque, .max_reach = 0.015};

// A contact whose levers are those of some pose of a Gen3.
Contact RandomContact(std::mt19937& random) {
  Contact contact = {.force = 25, .normal = {0, 0, 1}};
  for (Joints& row : contact.jacobian) {
    row = ByJoint([&](std::size_t j) {
      return std::uniform_real_distribution(-1.0, 1.0)(random) * (j < 4 ? 0.6 : 0.15);
    });
  }
  return contact;
}

Reference LeaningOn(const Contact& contact) {
  Reference reference;
  reference.load.contact_slots[0] = contact;
  reference.load.contact_count = 1;
  return reference;
}

// Servos that are plain springs, and a rigid support that is `height` nearer than planned.
struct SpringArm {
  void Run(const Contact& contact, double height, double seconds) {
    const Joints gradient = contact.Gradient();
    const Joints give = gradient / gen3::kServoStiffness;
    for (int cycle = 0; cycle < seconds / kCyclePeriod; ++cycle) {
      const Joints unsupported = target - contact.force * give;
      force = std::max(height - Dot(gradient, unsupported), 0.0) / Dot(gradient, give);
      deviation = unsupported + force * give;
      target += kCyclePeriod * admittance.Correction({.reference = LeaningOn(contact),
                                                      .deviation = deviation,
                                                      .torque = (contact.force - force) * gradient,
                                                      .period = kCyclePeriod},
                                                     kTestGains, kTestBounds);
    }
  }

  Admittance admittance;
  Joints target = {};
  Joints deviation = {};
  double force = 0;
};

TEST_CASE("the admittance brings the planned force onto a support wherever it is within reach") {
  std::mt19937 random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const Contact contact = RandomContact(random);
    SpringArm arm;
    arm.Run(contact, std::uniform_real_distribution(-0.008, 0.008)(random), 1);
    REQUIRE(arm.force == Approx(contact.force).epsilon(0.1));
  }
}

TEST_CASE("the admittance looks for a support that is missing no further than its reach") {
  std::mt19937 random(2);
  for (int trial = 0; trial < 10; ++trial) {
    const Contact contact = RandomContact(random);
    SpringArm arm;
    arm.Run(contact, -1, 2);
    REQUIRE(Dot(contact.Gradient(), arm.deviation) == Approx(-0.015).margin(0.002));
  }
}

TEST_CASE("the admittance does not float away with a payload that is too light") {
  std::mt19937 random(4);
  const Contact contact = RandomContact(random);
  Admittance admittance;
  Joints deviation = {};
  for (int cycle = 0; cycle < 5000; ++cycle) {
    deviation += kCyclePeriod * admittance.Correction({.reference = LeaningOn(contact),
                                                       .deviation = deviation,
                                                       .torque = -20 * contact.Gradient(),
                                                       .period = kCyclePeriod},
                                                      kTestGains, kTestBounds);
  }
  CHECK(Dot(contact.Gradient(), deviation) == Approx(1.5 * 0.015).margin(0.003));
}

TEST_CASE("no force at a contact is taken for a wrong payload, and a wrong payload in the air is") {
  std::mt19937 random(3);
  for (int trial = 0; trial < 20; ++trial) {
    const Contact contact = RandomContact(random);
    Reference reference = LeaningOn(contact);
    reference.load.payload_torque = {0, 20, 1, 12, 0.5, 4, 0};
    TorqueCheck leaning({}, 0.25);
    leaning.Add(reference, 80 * contact.Gradient() + 30 * contact.jacobian[trial % 2], 1);
    REQUIRE_FALSE(leaning.Objection());

    reference.load.contact_count = 0;
    const double share = -0.5 + 0.05 * trial;
    TorqueCheck lifted({}, 0.25);
    lifted.Add(reference, share * reference.load.payload_torque, 1);
    if (std::abs(share) < 0.26) REQUIRE_FALSE(lifted.Objection());
    if (std::abs(share) > 0.34) REQUIRE(lifted.Objection());
  }
}

// Joint 1 turns at `speed` for 2 s, and from 0.8 s to 1.2 s joint 2 rests on a support whose height
// goes with joint 5. That joint brakes twice as hard, so a coasting arm digs in.
Plan SlidingPlan(double speed) {
  Plan plan;
  for (int i = 0; i <= 50; ++i) {
    const double time = 0.04 * i;
    const Joints velocity = {speed, 0, 0, 0, speed, 0, 0};
    plan.times.push_back(time);
    plan.points.push_back({.position = time * velocity, .velocity = velocity});
    Load& load = plan.loads.emplace_back();
    load.contact_slots[0] = {.normal = {0, 0, 1}, .jacobian = {{{}, {}, {-1, 0, 0, 0, 1, 0, 0}}}};
    load.contact_count = i >= 20 && i <= 30 ? 1 : 0;
  }
  plan.load_times = plan.times;
  return plan;
}

TEST_CASE("velocity mode slows only where a cut link would drive the arm into a support") {
  const ArmInfo arm = {.acceleration_limit = gen3::BySize(5, 10), .wanted_connection_timeout = 0.1};
  const Pace fast(SlidingPlan(1.2), arm, ControlMode::kVelocity);
  CHECK(fast.At(0.9).rate < 0.7);
  CHECK(fast.At(1.95).rate > fast.At(0.9).rate + 0.3);
  CHECK(fast.Duration() > 2.3);
  CHECK(Pace(SlidingPlan(0.3), arm, ControlMode::kVelocity).Duration() == Approx(2));
  CHECK(Pace(SlidingPlan(1.2), arm, ControlMode::kPosition).Duration() == Approx(2));
}

TEST_CASE("the watchdog's side of a handover reads the plans and the latest checkpoint") {
  const Plan plan = SlidingPlan(1);
  Handover gateway(Job{.stages = {{SlidingPlan(0.5)}, {plan}}}, {.joint_count = kJoints},
                   {.mode = ControlMode::kTorque});
  Handover watchdog(dup(gateway.descriptor()));
  for (const double time : {0.1, 0.2, 0.3}) {
    gateway.Publish({.stage = 1, .tracker = {.path = {.time = time}}});
  }
  const Plan read = watchdog.ReadPlans().at(1);
  CHECK(read.At(1.01).position == plan.At(1.01).position);
  CHECK(read.LoadAt(1).contacts().front().Gradient()[4] == 1);
  CHECK(watchdog.options().mode == ControlMode::kTorque);
  CHECK_FALSE(gateway.taken_over());
  const Checkpoint checkpoint = watchdog.TakeOver();
  CHECK(checkpoint.stage == 1);
  CHECK(checkpoint.tracker.path.time == 0.3);
  CHECK(gateway.taken_over());
}

}  // namespace
}  // namespace insat::gateway
