#include "clients/kinova/gateway/player.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "clients/kinova/gateway/monitor.h"

namespace insat::gateway {
namespace {

// s. From the arm as it is to the plan's first point, and from its last back to the arm as it is.
constexpr double kRampTime = 0.3;
// s. A valid plan holds its last point for this long.
constexpr double kSettleTime = 0.5;
// s. Seven actuators take 0.175 to change mode.
constexpr double kModeChangeTimeout = 1;
// s. How long braking waits for feedback to come back.
constexpr double kFeedbackWait = 0.2;
// 1/s. Speed for each radian of error. It stays well damped with up to 60 ms of lag.
constexpr double kPositionCorrection = 6;

double SmoothStep(double share) {
  share = std::clamp(share, 0.0, 1.0);
  return share * share * (3 - 2 * share);
}

class Player {
 public:
  Player(Arm& arm, const ArmInfo& info, Plan plan, const PlayOptions& options,
         const PlayHooks& hooks)
      : arm_(arm),
        state_(arm.state()),
        info_(info),
        plan_(std::move(plan)),
        options_(options),
        hooks_(hooks),
        monitor_(arm, info, options) {
    plan_.TurnTowards(state_.position);
    rest_ = {.position = state_.position, .torque = state_.torque, .gain = plan_.points[0].gain};
  }

  void Run() {
    if (options_.mode != ControlMode::kVelocity) ChangeMode(ControlMode::kPosition, rest_);
    if (options_.mode == ControlMode::kTorque) ChangeMode(ControlMode::kTorque, rest_);
    Track();
    if (options_.mode == ControlMode::kTorque) ChangeMode(ControlMode::kPosition, RampOut());
  }

  // In low-level mode nobody else slows the arm down. This does so along the planned path, which
  // is known to be clear, and from the speed that the arm really has: a blocked arm stays put.
  void Brake() {
    if (mode_ == ControlMode::kVelocity || state_.faulted) return;
    if (mode_ == ControlMode::kTorque) arm_.BeginMode(ControlMode::kPosition);
    for (const double start = state_.time; state_.age > options_.MaxFeedbackAge();) {
      if (state_.time > start + kFeedbackWait) return;
      arm_.NextCycle();
    }
    const ArmState start = state_;
    const Setpoint left_at = Reference(plan_time_);
    const double first_rate = ShareOfPlannedSpeed(left_at.velocity);
    const double duration = TimeToStop(left_at.velocity, first_rate);
    for (double elapsed = 0; elapsed < duration || state_.changing_mode;) {
      if (state_.faulted || state_.age > options_.MaxFeedbackAge() ||
          elapsed > duration + kModeChangeTimeout) {
        return;
      }
      const double braked = std::min(elapsed, duration);
      const double rate = first_rate * (1 - braked / duration);
      Setpoint setpoint = Reference(plan_time_ + (first_rate + rate) / 2 * braked);
      for (std::size_t joint = 0; joint < kJoints; ++joint) {
        setpoint.position[joint] += start.position[joint] - left_at.position[joint];
        setpoint.velocity[joint] *= rate;
      }
      CommandLowLevel(setpoint);
      arm_.NextCycle();
      elapsed = state_.time - start.time;
    }
  }

 private:
  // The plan, preceded by a ramp from how the arm was found.
  Setpoint Reference(double time) const {
    return time < 0 ? Blend(rest_, plan_.At(0), SmoothStep(1 + time / kRampTime)) : plan_.At(time);
  }

  void NextCycle() {
    arm_.NextCycle();
    hooks_.on_cycle();
    monitor_.CheckHealth();
  }

  void ChangeMode(ControlMode mode, const Setpoint& hold) {
    CommandLowLevel(hold);
    mode_ = mode;
    arm_.BeginMode(mode);
    for (const double start = state_.time; state_.changing_mode;) {
      if (state_.time > start + kModeChangeTimeout) {
        throw std::runtime_error("the arm did not confirm a change of mode");
      }
      NextCycle();
      monitor_.CheckMotion(hold.position);
      CommandLowLevel(hold);
    }
  }

  void Track() {
    const double origin = state_.time + kRampTime;
    while (plan_time_ < plan_.duration() + kSettleTime) {
      NextCycle();
      plan_time_ = state_.time - origin;
      const Setpoint setpoint = Reference(plan_time_);
      hooks_.on_sample(plan_time_, setpoint, state_);
      monitor_.CheckMotion(setpoint.position);
      if (mode_ != ControlMode::kVelocity) {
        CommandLowLevel(setpoint);
      } else if (plan_time_ >= next_speeds_at_) {
        CommandSpeeds(setpoint);
      }
    }
  }

  // Moves the load from the feedback to the feed-forward torque, so that position control can take
  // over where the arm is, with no step in torque.
  Setpoint RampOut() {
    const Setpoint end = plan_.At(plan_.duration());
    const Setpoint found = {
        .position = state_.position, .torque = end.TorqueAt(state_.position, {}), .gain = end.gain};
    for (const double start = state_.time; state_.time < start + kRampTime;) {
      NextCycle();
      monitor_.CheckMotion(end.position);
      CommandLowLevel(Blend(end, found, SmoothStep((state_.time - start) / kRampTime)));
    }
    return found;
  }

  // The arm was read about half way through the round trip.
  Joints PositionNow() const {
    Joints position = state_.position;
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      position[joint] += state_.velocity[joint] * state_.age / 2;
    }
    return position;
  }

  void CommandLowLevel(const Setpoint& setpoint) {
    Joints torque = setpoint.TorqueAt(PositionNow(), state_.velocity);
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      const double limit = options_.max_torque[joint];
      torque[joint] = std::clamp(torque[joint], -limit, limit);
    }
    arm_.CommandLowLevel(setpoint.position, torque);
  }

  // The plan's mean speed over the period in which this command will be in force, plus correction.
  void CommandSpeeds(const Setpoint& now) {
    const Joints from = Reference(plan_time_ + state_.speed_latency).position;
    const Joints to = Reference(plan_time_ + state_.speed_latency + kSpeedPeriod).position;
    const Joints position = PositionNow();
    Joints speeds = {};
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      const double wanted = (to[joint] - from[joint]) / kSpeedPeriod +
                            kPositionCorrection * (now.position[joint] - position[joint]);
      speeds[joint] = std::clamp(wanted, -info_.speed_limit[joint], info_.speed_limit[joint]);
    }
    arm_.CommandSpeeds(speeds);
    while (next_speeds_at_ <= plan_time_) next_speeds_at_ += kSpeedPeriod;
  }

  double ShareOfPlannedSpeed(const Joints& planned) const {
    double along = 0;
    double squared = 0;
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      along += state_.velocity[joint] * planned[joint];
      squared += planned[joint] * planned[joint];
    }
    return squared > 0 ? std::clamp(along / squared, 0.0, 1.0) : 0;
  }

  double TimeToStop(const Joints& velocity, double rate) const {
    double time = kCyclePeriod;
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      time = std::max(time, rate * std::abs(velocity[joint]) / info_.acceleration_limit[joint]);
    }
    return time;
  }

  Arm& arm_;
  const ArmState& state_;
  const ArmInfo& info_;
  Plan plan_;
  const PlayOptions& options_;
  const PlayHooks& hooks_;
  Monitor monitor_;
  Setpoint rest_;                              // How the arm was found.
  ControlMode mode_ = ControlMode::kVelocity;  // The last one asked for.
  double plan_time_ = -kRampTime;
  // Half a cycle early, so that jitter in the clock cannot tip it into the next cycle.
  double next_speeds_at_ = -kRampTime + kCyclePeriod / 2;
};

// Returns why `step` failed, or nothing.
std::string Attempt(const auto& step) {
  try {
    step();
    return "";
  } catch (const std::exception& error) {
    return error.what();
  }
}

}  // namespace

Outcome Play(Arm& arm, const ArmInfo& info, Plan plan, const PlayOptions& options,
             const PlayHooks& hooks) {
  Player player(arm, info, std::move(plan), options, hooks);
  Outcome outcome = {.abort_reason = Attempt([&] { player.Run(); })};
  hooks.on_stopping();
  // Should braking fail, halting is all that is left to try, and that comes next in any case.
  if (!outcome.abort_reason.empty()) Attempt([&] { player.Brake(); });
  outcome.halt_failure = Attempt([&] { arm.Halt(); });
  return outcome;
}

}  // namespace insat::gateway
