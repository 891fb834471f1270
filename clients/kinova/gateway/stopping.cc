#include "clients/kinova/gateway/stopping.h"

#include <algorithm>
#include <optional>
#include <stdexcept>

#include "clients/kinova/gateway/unloading.h"

namespace insat::gateway {
namespace {

// Braking uses as much of the acceleration limit as the torque allows, within these shares.
struct Braking {
  double min_share;
  double max_share;
  double max_load;   // In torque limits.
  double ramp_time;  // s, to build that up.
};
constexpr Braking kGentleBraking = {
    .min_share = 0.15, .max_share = 0.6, .max_load = 0.95, .ramp_time = 0.15};
constexpr Braking kHardBraking = {
    .min_share = 0.3, .max_share = 0.95, .max_load = 1.0, .ramp_time = 0.06};
constexpr double kMaxRateChange = 25;   // 1/s
constexpr double kBiasFadesOver = 0.3;  // s of the plan.

// An arm that missed its commands for longer than this (s) no longer has the pace that it was
// given.
constexpr double kMaxGap = 0.01;
constexpr double kMaxDeviation = 0.6;   // rad: further off, the path says nothing of what is clear.
constexpr double kKeptFeedback = 0.02;  // rad: in torque mode, so much error may be bearing load.

// Steady means changing by less than these, which are torque limits and rad, from one window
// (s) to the next.
constexpr double kSteadyWindow = 0.15;
constexpr double kSteadyLoad = 0.02;
constexpr double kSteadyTravel = 0.0002;
constexpr double kMaxSteadyingTime = 2;  // s

// Tells when an arm at rest has stopped shifting its load.
class Steadiness {
 public:
  explicit Steadiness(const ArmState& arm) : since_(arm.time), window_start_(arm.time) {}

  // Call it in every cycle.
  bool IsSteady(const Tracker& tracker) {
    const ArmState& arm = tracker.measured();
    sum_.load += arm.torque / tracker.torque_limit();
    sum_.travel += tracker.state().admittance.travel();
    ++count_;
    if (arm.time < window_start_ + kSteadyWindow) return false;
    const Means mean = {1.0 / count_ * sum_.load, 1.0 / count_ * sum_.travel};
    const bool steady = last_ && MaxAbs(mean.load - last_->load) < kSteadyLoad &&
                        MaxAbs(mean.travel - last_->travel) < kSteadyTravel;
    last_ = mean;
    sum_ = {};
    count_ = 0;
    window_start_ = arm.time;
    return steady || arm.time > since_ + kMaxSteadyingTime;
  }

 private:
  struct Means {
    Joints load;
    Joints travel;
  };

  double since_;
  double window_start_;
  Means sum_ = {};
  int count_ = 0;
  std::optional<Means> last_;
};

// Takes the arm as it is: a blocked one is not pushed on, and a stalled one is not jerked ahead.
void BeginStop(Tracker& tracker, StopKind kind) {
  TrackerState& state = tracker.state();
  const ArmState& arm = tracker.measured();
  PathState& path = state.path;
  const bool stale = arm.time - state.time > kMaxGap;
  const bool as_found = stale || kind == StopKind::kBackOff;
  if (as_found) {
    const Joints planned = tracker.plan().At(path.time).velocity;
    const double share = Norm(planned) > 0 ? Dot(arm.velocity, planned) / Dot(planned, planned) : 0;
    path.rate = std::clamp(share, std::min(path.rate, 0.0), std::max(path.rate, 0.0));
  }
  if (stale) state.time = arm.time;
  path.time =
      std::clamp(path.time + path.rate * (arm.time - state.time), 0.0, tracker.plan().duration());
  const Joints deviation = tracker.Deviation();
  if (MaxAbs(deviation) > kMaxDeviation) throw std::runtime_error("the arm has left the path");
  const double kept = state.mode == ControlMode::kTorque ? kKeptFeedback : 0;
  if (as_found) {
    state.position_bias =
        deviation - Clip(deviation - state.position_bias, gen3::BySize(kept, kept));
  }
  tracker.Command();
}

// 1/s: how fast the pace may fall (`direction` -1) or rise (+1), if the joints bear `error` more
// than expected.
double RateChangeLimit(const Tracker& tracker, const PathState& path, double direction,
                       const Braking& braking, const Joints& error) {
  const Joints velocity = tracker.plan().At(path.time).velocity;
  const double per_share = 1 / MaxAbs(velocity / tracker.info().acceleration_limit);
  const Reference& reference = tracker.reference();
  const Joints torque = reference.link_torque + error - path.rate_change * reference.load.momentum;
  double change = braking.max_share * per_share;
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    const double slope = direction * reference.load.momentum[joint];
    const double bound = std::copysign(braking.max_load * tracker.torque_limit()[joint], slope);
    if (slope != 0) change = std::min(change, (bound - torque[joint]) / slope);
  }
  return std::min(std::max(change, braking.min_share * per_share), kMaxRateChange);
}

// Steers the pace towards `wanted_rate` with a limited jerk, which would otherwise set the arm
// swinging on its servos.
void ChangePace(Tracker& tracker, double wanted_rate, const Braking& braking, const Joints& error) {
  PathState& path = tracker.state().path;
  const double to_go = wanted_rate - path.rate;
  const double most = RateChangeLimit(tracker, path, std::copysign(1, to_go), braking, error);
  const double jerk = std::max(most, std::abs(path.rate_change)) / braking.ramp_time;
  const double wanted = std::copysign(std::min(most, std::sqrt(2 * jerk * std::abs(to_go))), to_go);
  path.rate_change +=
      std::clamp(wanted - path.rate_change, -jerk * kCyclePeriod, jerk * kCyclePeriod);
  path.rate += kCyclePeriod * path.rate_change;
  if ((wanted_rate - path.rate) * to_go <= 0) path = {.time = path.time, .rate = wanted_rate};
}

void BrakeAndUnload(Tracker& tracker, StopKind kind) {
  TrackerState& state = tracker.state();
  PathState& path = state.path;
  const bool urgent = kind == StopKind::kUrgent || kind == StopKind::kBackOff;
  Unloading unloading(tracker, kind);
  for (Steadiness steadiness(tracker.measured());; tracker.Step()) {
    const double wanted_rate = unloading.WantedRate();
    // Braking towards a support, or away from an overload, cannot wait for torque to spare.
    const bool turning = wanted_rate * path.rate < 0 || (urgent && path.rate > 0);
    ChangePace(tracker, wanted_rate, turning ? kHardBraking : kGentleBraking,
               turning ? Joints{} : unloading.error());
    path.time = std::clamp(path.time, 0.0, tracker.plan().duration());
    LowPass(state.position_bias, {}, kBiasFadesOver, std::abs(path.rate) * kCyclePeriod);
    LowPass(state.torque_bias, {}, kBiasFadesOver, kCyclePeriod);
    if (path.rate != 0) {
      steadiness = Steadiness(tracker.measured());
    } else if (kind == StopKind::kHandsOff || steadiness.IsSteady(tracker)) {
      return;
    }
  }
}

}  // namespace

void BringToRest(Tracker& tracker, StopKind kind) {
  // In velocity mode the base brakes by itself.
  const bool high_level = tracker.state().mode == ControlMode::kVelocity;
  if (tracker.state().following && !(high_level && kind == StopKind::kHandsOff)) {
    BeginStop(tracker, kind);
    BrakeAndUnload(tracker, kind);
  }
  if (tracker.state().mode == ControlMode::kTorque) tracker.ChangeMode(ControlMode::kPosition);
  tracker.state().following = false;
}

void AwaitSteadyTorques(Tracker& tracker) {
  for (Steadiness steadiness(tracker.measured()); !steadiness.IsSteady(tracker);) tracker.Step();
}

}  // namespace insat::gateway
