#include "clients/kinova/sim_arm/actuators.h"

#include <algorithm>
#include <cmath>

namespace insat::sim_arm {
namespace {

using gen3::BySize;
using gen3::Joints;
using gen3::kDegree;

// The defaults in Kinova's user guide.
struct Thresholds {
  double following_error;
  Joints speed;
  Joints torque;
};
constexpr Thresholds kWarning = {3 * kDegree, BySize(100 * kDegree, 180 * kDegree),
                                 gen3::kTorqueWarning};
constexpr Thresholds kFault = {5 * kDegree, BySize(120 * kDegree, 200 * kDegree), kTorqueFault};

// Enough for the integrals to take up the load, as on an arm that has been on for a while.
constexpr int kSettlingCycles = 4000;

std::uint32_t Passed(const Thresholds& thresholds, const Actuator& actuator, std::size_t joint,
                     double torque) {
  std::uint32_t bits = 0;
  if (std::abs(actuator.orders.position - actuator.position) > thresholds.following_error) {
    bits |= kFollowingError;
  }
  if (std::abs(actuator.velocity) > thresholds.speed[joint]) bits |= kMaximumVelocity;
  if (std::abs(torque) > thresholds.torque[joint]) bits |= kMaximumTorque;
  return bits;
}

std::uint32_t Faults(const Actuator& actuator, std::size_t joint, double motor_demand) {
  const double torque = std::max(std::abs(actuator.torque), std::abs(motor_demand));
  std::uint32_t faults = Passed(kFault, actuator, joint, torque);
  // A joint that is beyond its limit may still be brought back.
  if (std::abs(actuator.position) > gen3::kPositionLimit[joint] &&
      std::copysign(1, actuator.position) * actuator.velocity > kDegree) {
    faults |= actuator.position > 0 ? kJointLimitHigh : kJointLimitLow;
  }
  return faults;
}

}  // namespace

Actuators::Actuators(Links& links, const DriveOptions& drives) : links_(links) {
  for (const std::size_t joint : layout().slots()) {
    actuators_[joint].position = links_.position(joint);
    drives_.try_emplace(joint, joint, links_.rotor(joint), links_.position(joint), drives);
  }
  HoldHere();
  for (int cycle = 0; cycle < kSettlingCycles; ++cycle) Step(false);
}

void Actuators::Step(bool check_limits) {
  Joints position = {};
  Joints velocity = {};
  for (auto& [joint, drive] : drives_) {
    Actuator& actuator = actuators_[joint];
    position[joint] = drive.position();
    drive.Step(actuator.orders, links_.torque(joint));
    velocity[joint] = drive.velocity();
    actuator.position = drive.position();
    actuator.velocity = drive.measured_velocity();
    actuator.torque = drive.measured_torque();
    actuator.current = drive.measured_current();
    actuator.warnings =
        Passed(kWarning, actuator, joint, actuator.torque) | (actuator.hot ? kMotorTemperature : 0);
    if (check_limits) actuator.faults |= Faults(actuator, joint, drive.demand());
  }
  links_.Step(position, velocity);
}

void Actuators::HoldHere() {
  for (auto& [joint, drive] : drives_) {
    actuators_[joint].orders = {.position = actuators_[joint].position};
    drive.HoldHere();
  }
}

}  // namespace insat::sim_arm
