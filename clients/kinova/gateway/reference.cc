#include "clients/kinova/gateway/reference.h"

namespace insat::gateway {
namespace {

constexpr double kDifferenceReach = 0.02;  // s to each side: two of a plan's points.
constexpr double kSlidingRate = 0.2;       // Of the plan's pace. Friction builds up over this.

}  // namespace

Reference ReferenceAt(const Plan& plan, const PathState& path,
                      std::optional<std::size_t> missing_support) {
  const double before = path.time - kDifferenceReach;
  const double after = path.time + kDifferenceReach;
  const double per_second = 1 / (after - before);
  const Setpoint planned = plan.At(path.time);
  // At its ends a plan has no acceleration, however soon it gains one.
  const bool at_end = path.time <= 0 || path.time >= plan.duration();
  const Joints acceleration =
      at_end ? Joints{} : per_second * (plan.At(after).velocity - plan.At(before).velocity);
  const Joints link_torque =
      planned.torque - plan.joints.RotorTorque(planned.velocity, acceleration);

  Reference reference = {.setpoint = planned,
                         .load = plan.LoadAt(path.time),
                         .leans_somehow = plan.LeansSomehow(path.time)};
  Load& load = reference.load;
  // At its ends a plan is at rest already, and its own torque knows of static friction too.
  const bool under_way = !plan.loads.empty() && !at_end;
  const Joints unsupported = link_torque + load.normal_torque + load.friction_torque;
  const Joints inertial = under_way ? unsupported - load.gravity_torque : Joints{};
  if (missing_support) load.Remove(*missing_support);
  const Joints sliding_friction = under_way ? load.friction_torque : Joints{};
  reference.resting_torque =
      unsupported - inertial - load.normal_torque - load.friction_torque + sliding_friction;
  // Along a fixed path, inertial torques grow with the square of the pace, and friction turns
  // round.
  const double squared_rate = path.rate * path.rate;
  reference.link_torque = reference.resting_torque + squared_rate * inertial +
                          path.rate_change * load.momentum -
                          std::clamp(path.rate / kSlidingRate, -1.0, 1.0) * sliding_friction;
  reference.setpoint.velocity = path.rate * planned.velocity;
  reference.setpoint.torque =
      reference.link_torque +
      plan.joints.RotorTorque(reference.setpoint.velocity,
                              squared_rate * acceleration + path.rate_change * planned.velocity);
  return reference;
}

}  // namespace insat::gateway
