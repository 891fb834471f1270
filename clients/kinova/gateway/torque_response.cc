#include "clients/kinova/gateway/torque_response.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace insat::gateway {
namespace {

// The last joint has the least to move. A rotor of 0.22 kg·m² reaches this speed in 10 ms, even
// against friction and a link that is held fast. The 8.9 kg·m² that RAPTOR identified for a real
// arm in torque mode need 70 ms.
constexpr std::size_t kTestedJoint = kJoints - 1;
constexpr double kPushTorque = 4;        // N·m
constexpr double kPushTime = 0.05;       // s
constexpr double kResponseSpeed = 0.03;  // rad/s
constexpr double kRecoveryTime = 0.15;   // s

}  // namespace

std::optional<std::string> TestTorqueResponse(Tracker& tracker) {
  const ArmState& arm = tracker.measured();
  double& bias = tracker.state().torque_bias[kTestedJoint];
  const double found_bias = bias;
  const double direction = -std::copysign(1, arm.torque[kTestedJoint]);  // Against its load.
  bias += direction * kPushTorque;
  double speed = 0;
  for (const double start = arm.time;
       speed < kResponseSpeed && arm.time < start + kPushTime + arm.age;) {
    tracker.Step();
    speed = std::max(speed, direction * arm.velocity[kTestedJoint]);
  }
  bias = found_bias;
  for (const double start = arm.time; arm.time < start + kRecoveryTime;) tracker.Step();
  if (speed >= kResponseSpeed) return std::nullopt;
  return fmt::format(
      "torque mode answers too slowly to follow a plan: {:g} N·m for {:g} s brought joint {} to "
      "{:.3f} rad/s, and should to {:g}. Use --mode position",
      kPushTorque, kPushTime, tracker.plan().joints.layout.NumberOf(kTestedJoint), speed,
      kResponseSpeed);
}

}  // namespace insat::gateway
