#include "clients/kinova/sim_arm/drive.h"

#include <algorithm>
#include <cmath>

namespace insat::sim_arm {
namespace {

using gen3::BySize;
using gen3::Joints;

// Kinova publishes no gains. These are stiff, and still stable in a 1 ms loop.
constexpr Joints kStiffness = BySize(3000, 1200);  // N·m/rad
constexpr Joints kDamping = BySize(120, 40);       // N·m·s/rad
constexpr double kIntegralTime = 0.5;              // s
constexpr double kSmoothing = 80;                  // rad/s, of the position asked for.
constexpr double kTorqueLag = 0.005;               // s, of the torque asked for.

// The top of what third parties have fitted or compensate for, as mc_kortex does.
constexpr double kViscousFriction = 2;                                  // N·m·s/rad
constexpr Joints kCoulombFriction = {3, 3.5, 3.2, 3.4, 1.2, 1.4, 1.3};  // N·m
constexpr Joints kTorqueOffset = {0.2, -0.3, 0.25, -0.3, 0.15, -0.3, 0.2};
// Standard deviations, of our own choosing.
constexpr Joints kTorqueNoise = BySize(0.1, 0.05);  // N·m
constexpr double kVelocityNoise = 0.001;            // rad/s
constexpr double kCurrentNoise = 0.03;              // A
// Each motor's torque constant over the nominal one, also of our own choosing.
constexpr Joints kMotorStrength = {1.03, 0.96, 1.02, 1.04, 0.97, 1.03, 0.98};

// How a real arm answered in torque mode, as identified by the RAPTOR project.
constexpr std::array<Rotor, gen3::kJoints> kHeavyResponse = {{{8.03, 10.5, 0.522},
                                                              {12.00, 7.41, 0.577},
                                                              {9.00, 9.97, 0.421},
                                                              {11.58, 8.27, 0.495},
                                                              {8.47, 8.86, 0.161},
                                                              {8.85, 8.71, 0.133},
                                                              {8.86, 8.89, 0.143}}};

}  // namespace

Drive::Drive(std::size_t joint, const Rotor& described, double position,
             const DriveOptions& options)
    : joint_(joint),
      rotor_{std::max(described.inertia, gen3::kRotorInertia[joint]),
             std::max(described.damping, kViscousFriction),
             std::max(described.friction, options.friction_scale * kCoulombFriction[joint])},
      response_(options.heavy_torque_mode ? kHeavyResponse.at(joint) : rotor_),
      random_(options.seed * gen3::kJoints + joint),
      current_random_(~(options.seed * gen3::kJoints + joint)),
      motion_{position, 0},
      reference_(motion_) {}

void Drive::Motion::Step(const Rotor& rotor, double torque) {
  const double momentum = rotor.inertia * velocity + kCycle * torque;
  const double grip = kCycle * rotor.friction;
  velocity =
      (momentum - std::clamp(momentum, -grip, grip)) / (rotor.inertia + kCycle * rotor.damping);
  position += kCycle * velocity;
}

void Drive::Step(const DriveOrders& orders, double load) {
  measured_torque_ = load + kTorqueOffset[joint_] + kTorqueNoise[joint_] * noise_(random_);
  if (orders.torque_mode) FollowTorque(orders.torque);
  if (!orders.torque_mode) FollowPosition(orders.position);
  const double limit = kTorqueFault[joint_];
  const double motor_torque = std::clamp(demand_, -limit, limit);
  motion_.Step(rotor_, motor_torque - load);
  measured_current_ = motor_torque / (kMotorStrength[joint_] * gen3::kTorqueConstant[joint_]) +
                      kCurrentNoise * current_noise_(current_random_);
  measured_velocity_ = motion_.velocity + kVelocityNoise * noise_(random_);
}

// A PID loop, which follows a smoothed copy of the target.
void Drive::FollowPosition(double target) {
  const double lag = target - reference_.position;
  reference_.position += kCycle * 2 * kSmoothing * lag;
  reference_.velocity += kCycle * kSmoothing * kSmoothing * lag;
  const double spring = kStiffness[joint_] * (reference_.position - motion_.position);
  reference_.position += kCycle * reference_.velocity;
  feed_forward_ = std::clamp(feed_forward_ + spring * kCycle / kIntegralTime, -kTorqueFault[joint_],
                             kTorqueFault[joint_]);
  demand_ = spring + feed_forward_ + kDamping[joint_] * (reference_.velocity - motion_.velocity);
}

// A cascade. What the sensor lacks of the target moves an imagined rotor, friction and all, and the
// inner loop makes the real one follow it. So the sensor's errors become torque.
void Drive::FollowTorque(double target) {
  feed_forward_ += (target - feed_forward_) * kCycle / kTorqueLag;
  const Motion before = reference_;
  reference_.Step(response_, feed_forward_ - measured_torque_);
  const auto needed_by = [&](const Rotor& rotor) {
    const double speed = reference_.velocity;
    return rotor.inertia * (speed - before.velocity) / kCycle + rotor.damping * speed +
           (speed == 0 ? 0 : std::copysign(rotor.friction, speed));
  };
  demand_ = feed_forward_ + needed_by(rotor_) - needed_by(response_) +
            kStiffness[joint_] * (before.position - motion_.position) +
            kDamping[joint_] * (before.velocity - motion_.velocity);
}

}  // namespace insat::sim_arm
