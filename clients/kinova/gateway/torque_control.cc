#include "clients/kinova/gateway/torque_control.h"

#include <algorithm>

namespace insat::gateway {
namespace {

// A rotor rings on its joint's flex at 100 to 350 rad/s, and the plan's damping comes so late there
// that it feeds the ringing. Adding quick changes of the sensed torque to the command damps it.
// With these figures a linear model of a joint of 4,000 to 40,000 N·m/rad, behind a torque loop
// that lags by 5 ms, is stable for round trips of up to 5 ms, whatever its link's inertia.
constexpr double kFlexShare = 0.8;
constexpr double kFlexTime = 0.007;     // s: slower changes are left out.
constexpr double kDampingShare = 0.85;  // Of the plan's velocity gains.

constexpr double kFrictionLag = 0.05;                // s
constexpr Joints kMaxFriction = gen3::BySize(6, 3);  // N·m: about twice what users report.

// A plan's controller clips to its limits. This one allows for a sensor's offset, and gives more to
// a joint that is falling behind: the monitor then stops the run, and the load does not drop.
constexpr double kClipLoad = 1.03;     // In torque limits.
constexpr double kClipError = 0.02;    // rad, up to which that holds. In a stop, 0.
constexpr double kClipStiffness = 40;  // Torque limits for each radian more.

}  // namespace

Joints TorqueControl::Command(const Input& input, const JointModel& joints, const Joints& limit,
                              const Joints& max_torque) {
  const Reference& reference = input.reference;
  const Setpoint& setpoint = reference.setpoint;
  if (input.in_force) EstimateFriction(input, joints);
  const Joints velocity_error = input.velocity - setpoint.velocity;
  const Joints planned = setpoint.TorqueAt(setpoint.position + input.error,
                                           setpoint.velocity + kDampingShare * velocity_error);

  const Joints bound = ByJoint([&](std::size_t j) {
    const double behind = std::abs(input.error[j]) - (input.stopping ? 0 : kClipError);
    const double load = kClipLoad + kClipStiffness * std::max(behind, 0.0);
    // An arm may be found, or have to stop, with more than its limit.
    return std::max(load * limit[j], std::abs(reference.link_torque[j]));
  });
  const Joints for_rotor =
      setpoint.torque - reference.link_torque + joints.damping * velocity_error;
  const Joints clipped = Clip(planned - for_rotor, bound) + for_rotor;

  const Joints torque_error = input.torque - reference.link_torque;
  const Joints against_flex = kFlexShare * (torque_error - slow_torque_error_);
  LowPass(slow_torque_error_, torque_error, kFlexTime, input.period);
  return commanded_ = Clip(clipped + against_flex + friction_, max_torque);
}

// Friction is the part of the commanded torque that neither moves the rotor as the plan expects nor
// reaches the sensor. Adding it to the command cancels it, even at rest, where no model knows its
// sign.
void TorqueControl::EstimateFriction(const Input& input, const JointModel& joints) {
  const Joints acceleration = 1 / kFrictionLag * (input.velocity - slow_velocity_);
  LowPass(slow_velocity_, input.velocity, kFrictionLag, input.period);
  LowPass(lost_torque_, commanded_ - input.torque - joints.RotorTorque(input.velocity, {}),
          kFrictionLag, input.period);
  friction_ = Clip(lost_torque_ - joints.armature * acceleration, kMaxFriction);
}

}  // namespace insat::gateway
