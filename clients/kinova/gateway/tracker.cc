#include "clients/kinova/gateway/tracker.h"

#include <algorithm>
#include <stdexcept>

#include "clients/kinova/gateway/pace.h"

namespace insat::gateway {
namespace {

// s. Seven actuators take 0.175 to change mode.
constexpr double kModeChangeTimeout = 1;
// s. After a longer gap, the filters go on as if it had been this long.
constexpr double kMaxFilterPeriod = 0.005;

// The force loop is as quick as each mode's delay allows.
constexpr AdmittanceGains kVelocityGains = {
    .force_rate = 15, .damping_rate = 10, .torque_lag = 0.008};
constexpr AdmittanceGains kPositionGains = {
    .force_rate = 25, .damping_rate = 18, .torque_lag = 0.02};
constexpr AdmittanceGains kTorqueGains = {.force_rate = 15, .spring_share = 0, .torque_lag = 0.02};

const AdmittanceGains& GainsFor(ControlMode mode) {
  if (mode == ControlMode::kVelocity) return kVelocityGains;
  return mode == ControlMode::kPosition ? kPositionGains : kTorqueGains;
}

// Of the plan's pace. A stop that has slowed to this may put its load on any support that is near.
constexpr double kNearlyStill = 0.3;

}  // namespace

Tracker::Tracker(Arm& arm, const ArmInfo& info, const Plan& plan, const PlayOptions& options,
                 TrackerState& state, const std::function<void()>& await_cycle)
    : arm_(arm),
      info_(info),
      plan_(plan),
      options_(options),
      state_(state),
      await_cycle_(await_cycle),
      bounds_{Clip(plan.joints.torque_limit, options.max_torque), options.max_support_error},
      reference_(ReferenceAt(plan, state.path)) {}

Joints Tracker::Deviation() const {
  const Joints difference = PositionNow() - plan_.At(state_.path.time).position;
  return ByJoint([&](std::size_t j) { return gen3::ShortWay(difference[j]); });
}

void Tracker::Step() {
  await_cycle_();
  state_.path.time += state_.path.rate * (measured().time - state_.time);
  Command();
}

void Tracker::Command() {
  const double period = std::min(measured().time - state_.time, kMaxFilterPeriod);
  state_.time = measured().time;
  state_.sequence = measured().sequence;
  UpdateReference();
  Setpoint& setpoint = reference_.setpoint;
  const Joints planned_position = setpoint.position;
  setpoint.position += state_.position_bias;
  setpoint.torque += state_.torque_bias;
  reference_.link_torque += state_.torque_bias;

  // A plan's gains are too soft for a second loop on the measured position.
  const bool by_torque = state_.mode == ControlMode::kTorque;
  const Admittance::Input input = {
      .reference = reference_,
      .deviation = by_torque ? state_.position_bias + state_.spring_offset : Deviation(),
      .bias = state_.position_bias,
      .torque = measured().torque,
      .period = period,
      .coming_to_rest = state_.stopping && std::abs(state_.path.rate) < kNearlyStill};
  const Joints correction =
      state_.following ? state_.admittance.Correction(input, GainsFor(state_.mode), bounds_)
                       : Joints{};
  if (state_.mode == ControlMode::kVelocity) {
    if (state_.following && measured().speeds_due) CommandSpeeds(correction);
    return;
  }
  (by_torque ? state_.spring_offset : state_.offset) += period * correction;
  const Joints torque = state_.torque_control.Command(
      {.reference = reference_,
       .error = Deviation() - state_.position_bias - state_.spring_offset,
       .velocity = measured().velocity,
       .torque = measured().torque,
       .in_force = state_.following && by_torque,
       .stopping = state_.stopping,
       .period = period},
      plan_.joints, torque_limit(), options_.max_torque);
  arm_.CommandLowLevel(planned_position + state_.offset, torque);
}

void Tracker::ChangeMode(ControlMode mode) {
  state_.following = false;
  if (state_.mode != ControlMode::kPosition) state_.offset = Deviation();
  state_.mode = mode;
  Command();
  arm_.BeginMode(mode);
  for (const double start = measured().time; measured().changing_mode; Step()) {
    if (measured().time > start + kModeChangeTimeout) {
      throw std::runtime_error("the arm did not confirm a change of mode");
    }
  }
}

void Tracker::UpdateReference() {
  reference_ = ReferenceAt(plan_, state_.path, state_.missing_support);
  if (!state_.stopping || state_.missing_support) return;
  for (const Contact& contact : reference_.load.contacts()) {
    if (contact.IsLeaning() && Dot(contact.Gradient(), Deviation()) < -bounds_.max_reach) {
      state_.missing_support = contact.support;
    }
  }
  if (!state_.missing_support) return;
  const Joints before = reference_.link_torque;
  reference_ = ReferenceAt(plan_, state_.path, state_.missing_support);
  state_.torque_bias += before - reference_.link_torque;  // It fades, so that nothing jumps.
}

// The arm was read about half way through the round trip.
Joints Tracker::PositionNow() const {
  return measured().position + measured().age / 2 * measured().velocity;
}

// The plan's mean speed over the period in which this command will be in force.
void Tracker::CommandSpeeds(const Joints& correction) {
  const double latency = measured().speed_latency;
  const Joints from = plan_.At(state_.path.TimeAfter(latency)).position;
  const Joints to = plan_.At(state_.path.TimeAfter(latency + kSpeedPeriod)).position;
  state_.commanded_speeds =
      Clip(1 / kSpeedPeriod * (to - from) +
               LimitApproach(correction, reference_.load, measured().torque, info_),
           info_.speed_limit);
  arm_.CommandSpeeds(state_.commanded_speeds);
}

}  // namespace insat::gateway
