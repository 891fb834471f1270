#include "clients/kinova/gateway/monitor.h"

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace insat::gateway {
namespace {

// The large actuators warn at this multiple of their speed limit.
constexpr double kOverspeed = 1.25;
// s. Sensor noise, and the knock of touching down, are over sooner.
constexpr double kExcessLastsFor = 0.02;
// s. Six periods of a base that takes commands at 40 Hz.
constexpr double kMaxSpeedLatency = 0.15;
// In torque limits, over 30 ms. A load that has risen this fast cannot wait for the mean of 0.1 s.
constexpr double kMaxRecentLoad = 1.6;
// An arm does not follow if it has under this share of a speed (rad/s) of at least this, this long.
constexpr double kFollowedShare = 0.2;
constexpr double kNoticeableSpeed = 0.1;
constexpr double kUnfollowedFor = 0.15;

template <typename... Arguments>
[[noreturn]] void Stop(StopKind kind, fmt::format_string<Arguments...> format,
                       Arguments&&... arguments) {
  throw Abort(kind, fmt::format(format, std::forward<Arguments>(arguments)...));
}

}  // namespace

void CheckLink(const Arm& arm, const PlayOptions& options) {
  const ArmState& state = arm.state();
  if (state.faulted) Stop(StopKind::kHandsOff, "the arm is {}", arm.DescribeCondition());
  if (state.period > options.MaxFeedbackAge()) {
    Stop(StopKind::kGentle, "the loop stalled for {:.0f} ms", state.period * 1e3);
  }
  if (state.age > options.MaxFeedbackAge()) {
    Stop(StopKind::kGentle, "the link is lost: no feedback for {:.0f} ms", state.age * 1e3);
  }
  if (state.speed_latency > kMaxSpeedLatency) {
    Stop(StopKind::kHandsOff, "the link is lost: no answer to joint speeds for {:.0f} ms",
         state.speed_latency * 1e3);
  }
}

std::string DescribeOverload(const JointModel& joints, std::size_t joint, double torque) {
  const double limit = joints.torque_limit[joint];
  return fmt::format("joint {}: torque {:.1f} N·m is {:.0f}% over the plan's limit of {:g}",
                     joints.layout.NumberOf(joint), std::abs(torque),
                     100 * (std::abs(torque) / limit - 1), limit);
}

Monitor::Monitor(const Arm& arm, const Tracker& tracker)
    : arm_(arm),
      tracker_(tracker),
      found_load_(arm.state().torque / tracker.plan().joints.torque_limit),
      torque_check_(tracker.plan().joints.layout, tracker.options().payload_tolerance),
      followed_at_(arm.state().time) {
  speed_fine_at_.fill(followed_at_);
  torque_fine_at_.fill(followed_at_);
}

void Monitor::CheckHealth() const {
  CheckLink(arm_, tracker_.options());
  const ArmState& state = arm_.state();
  if (state.interference != nullptr) {
    Stop(StopKind::kHandsOff, "{} (it is {})", state.interference, arm_.DescribeCondition());
  }
  if (state.overheating) {
    Stop(StopKind::kGentle, "the arm is too hot: {}", arm_.DescribeWarnings());
  }
}

void Monitor::CheckConduct() {
  CheckFollowing();
  CheckMotion();
  CheckLoad();
  CheckSupports();
}

void Monitor::CheckFollowing() {
  const ArmState& state = arm_.state();
  const Joints& commanded = tracker_.state().commanded_speeds;
  if (MaxAbs(commanded) < kNoticeableSpeed ||
      Dot(state.velocity, commanded) > kFollowedShare * Dot(commanded, commanded)) {
    followed_at_ = state.time;
  }
  if (state.time - followed_at_ > kUnfollowedFor) {
    Stop(StopKind::kHandsOff, "the arm does not follow the joint speeds that it accepts");
  }
}

void Monitor::CheckMotion() {
  const ArmState& state = arm_.state();
  const PlayOptions& options = tracker_.options();
  const auto stays_over = [&state](double value, double limit, double& fine_at) {
    if (std::abs(value) <= limit) fine_at = state.time;
    return state.time - fine_at > kExcessLastsFor;
  };
  const Joints error = tracker_.Deviation() - tracker_.state().position_bias;
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    if (std::abs(error[joint]) > options.max_tracking_error) {
      Stop(StopKind::kBackOff, "joint {}: tracking error {:.3f} rad is over {}", NumberOf(joint),
           std::abs(error[joint]), options.max_tracking_error);
    }
    const double max_speed = kOverspeed * tracker_.info().speed_limit[joint];
    if (stays_over(state.velocity[joint], max_speed, speed_fine_at_[joint])) {
      Stop(StopKind::kGentle, "joint {}: speed {:.2f} rad/s is over {:.2f}", NumberOf(joint),
           state.velocity[joint], max_speed);
    }
    if (stays_over(state.torque[joint], options.max_torque[joint], torque_fine_at_[joint])) {
      Stop(StopKind::kUrgent, "joint {}: torque {:.1f} N·m is over {}", NumberOf(joint),
           state.torque[joint], options.max_torque[joint]);
    }
  }
}

void Monitor::CheckLoad() {
  const ArmState& state = arm_.state();
  const Joints& limit = tracker_.plan().joints.torque_limit;
  load_.Add(state.torque);
  recent_load_.Add(state.torque);
  // An arm that was found overloaded has until the plan begins to get under its limits.
  const bool begun = tracker_.state().path.time > 0;
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    const double allowance = begun ? 0 : std::max(std::abs(found_load_[joint]) - 1, 0.0);
    const auto check = [&](const auto& meter, double max_load) {
      const double torque = std::abs(meter.mean()[joint]);
      if (!meter.full() || torque <= (max_load + allowance) * limit[joint]) return;
      throw Abort(StopKind::kUrgent, DescribeOverload(tracker_.plan().joints, joint, torque));
    };
    check(load_, kMaxLoad);
    check(recent_load_, kMaxRecentLoad);
  }
  if (!begun) return;
  torque_check_.Add(tracker_.reference(), state.torque, state.period);
  if (const auto objection = torque_check_.Objection()) throw Abort(StopKind::kUrgent, *objection);
}

void Monitor::CheckSupports() const {
  const double bound = tracker_.options().max_support_error;
  for (const Contact& contact : tracker_.reference().load.contacts()) {
    const double error = Dot(contact.Gradient(), tracker_.Deviation());
    if (!contact.IsLeaning() || std::abs(error) <= bound) {
      continue;
    }
    Stop(StopKind::kUrgent, "\"{}\" is over {:.0f} mm {}. Measure it again",
         tracker_.plan().supports[contact.support], bound * 1e3,
         error > 0 ? "nearer than planned, or the payload is too light to reach it"
                   : "further away than planned, or is missing");
  }
}

}  // namespace insat::gateway
