#include "clients/kinova/gateway/player.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "clients/kinova/gateway/monitor.h"
#include "clients/kinova/gateway/pace.h"
#include "clients/kinova/gateway/torque_response.h"

namespace insat::gateway {
namespace {

// s. From the arm as it is to the plan's first point. One that leans there also has to find its
// support, and then has as long again to settle on it.
constexpr double kBlendTime = 0.3;
constexpr double kLeaningBlendTime = 0.5;
// s. A valid plan holds its last point for this long.
constexpr double kHoldTime = 0.5;
// s. How long a stop waits for feedback to come back.
constexpr double kFeedbackWait = 0.2;
// s. How long an arm takes to come to rest after a fault.
constexpr double kFaultTime = 0.5;

class TestFailed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

double SmoothStep(double share) {
  share = std::clamp(share, 0.0, 1.0);
  return share * share * (3 - 2 * share);
}

// Throws if the arm can no longer be steered to rest.
void CheckSteerable(const Arm& arm, const PlayOptions& options) {
  CheckLink(arm, options);
  if (options.mode == ControlMode::kVelocity && arm.state().interference != nullptr) {
    throw std::runtime_error(arm.state().interference);
  }
}

class Player {
 public:
  Player(Arm& arm, const ArmInfo& info, const Plan& plan, const PlayOptions& options,
         const PlayHooks& hooks)
      : arm_(arm),
        plan_(plan),
        options_(options),
        hooks_(hooks),
        pace_(plan, info, options.mode),
        tracker_(arm, info, plan, options, state_, await_cycle_),
        monitor_(arm, tracker_) {}

  const TrackerState& state() const { return state_; }

  void Run(const Joints& found_torque) {
    arm_.NextCycle();  // Getting ready has taken time, which is no stall.
    state_.time = arm_.state().time;
    state_.position_bias = tracker_.Deviation();
    state_.torque_bias = found_torque - tracker_.reference().link_torque;
    tracker_.Command();
    if (options_.mode != ControlMode::kVelocity) tracker_.ChangeMode(ControlMode::kPosition);
    if (options_.mode == ControlMode::kTorque) tracker_.ChangeMode(ControlMode::kTorque);
    if (options_.mode == ControlMode::kTorque && options_.test_torque_response) {
      if (const auto objection = TestTorqueResponse(tracker_)) throw TestFailed(*objection);
    }
    state_.following = true;
    BlendIn();
    while (state_.path.time < plan_.duration() + kHoldTime) {
      state_.path = pace_.At(state_.path.time);
      tracker_.Step();
    }
    AwaitSteadyTorques(tracker_);
    if (options_.mode == ControlMode::kTorque) tracker_.ChangeMode(ControlMode::kPosition);
    state_.following = false;
  }

  void Stop(StopKind kind) {
    state_.stopping = true;
    const ArmState& arm = arm_.state();
    for (const double start = arm.time; arm.age > options_.MaxFeedbackAge(); NextCycle()) {
      // Joint speeds would stay in force meanwhile.
      if (options_.mode == ControlMode::kVelocity || arm.time > start + kFeedbackWait) return;
    }
    if (arm.faulted) return;
    BringToRest(tracker_, arm.interference != nullptr ? StopKind::kHandsOff : kind);
  }

  // An arm in fault stops by itself. What it goes through meanwhile is part of the run.
  void WatchFault() {
    const ArmState& arm = arm_.state();
    for (const double start = arm.time; arm.faulted && arm.time < start + kFaultTime;) NextCycle();
  }

 private:
  void BlendIn() {
    const bool leans = plan_.LeansSomehow(0) || Norm(plan_.LoadAt(0).normal_torque) > 0;
    const double blend_time = leans ? kLeaningBlendTime : kBlendTime;
    const double start = arm_.state().time;
    origin_ = start + (leans ? 2 : 1) * blend_time;
    const Joints position_bias = state_.position_bias;
    const Joints torque_bias = state_.torque_bias;
    while (arm_.state().time < *origin_ - kCyclePeriod / 2) {
      const double left = 1 - SmoothStep((arm_.state().time + kCyclePeriod - start) / blend_time);
      state_.position_bias = left * position_bias;
      state_.torque_bias = left * torque_bias;
      tracker_.Step();
    }
    state_.position_bias = state_.torque_bias = {};
  }

  void NextCycle() {
    if (origin_) {
      const double time = arm_.state().time - *origin_;
      hooks_.on_sample({time, state_.path.time, tracker_.reference().setpoint, arm_.state(),
                        time >= 0 && state_.path.time <= plan_.duration()});
    }
    arm_.NextCycle();
    hooks_.on_cycle(state_);
  }

  void AwaitCycle() {
    if (state_.stopping) {
      NextCycle();
      CheckSteerable(arm_, options_);
      return;
    }
    monitor_.CheckConduct();
    NextCycle();
    monitor_.CheckHealth();  // Before the next command, which could undo a stop from elsewhere.
  }

  Arm& arm_;
  const Plan& plan_;
  const PlayOptions& options_;
  const PlayHooks& hooks_;
  const std::function<void()> await_cycle_ = [this] { AwaitCycle(); };
  Pace pace_;
  TrackerState state_;
  Tracker tracker_;
  Monitor monitor_;
  std::optional<double> origin_;  // When the plan begins, by the arm's clock.
};

Outcome RunAndStop(Player& player, const Joints& torque) {
  Outcome outcome;
  StopKind kind = StopKind::kGentle;
  outcome.abort_reason = Attempt([&] {
    try {
      player.Run(torque);
    } catch (const Abort& abort) {
      kind = abort.kind();
      throw;
    } catch (const TestFailed&) {
      outcome.refused = true;
      throw;
    }
  });
  // Should this fail, halting is all that is left to try, and that comes next in any case.
  if (!outcome.abort_reason.empty()) Attempt([&] { player.Stop(kind); });
  Attempt([&] { player.WatchFault(); });
  return outcome;
}

}  // namespace

Outcome Play(Arm& arm, const ArmInfo& info, const Joints& torque, Plan plan,
             const PlayOptions& options, const PlayHooks& hooks) {
  plan.TurnTowards(arm.state().position);
  if (options.mode != ControlMode::kTorque) plan.RoundCorners();
  Player player(arm, info, plan, options, hooks);
  Outcome outcome = RunAndStop(player, torque);
  TrackerState last = player.state();
  // Should the watchdog have to finish the job, it must not steer an arm that is not ours.
  last.following = last.following && arm.state().interference == nullptr;
  hooks.on_halting(last);
  HaltAndReport(arm, outcome);
  return outcome;
}

void HaltAndReport(Arm& arm, Outcome& outcome) {
  outcome.halt_failure = Attempt([&] { arm.Halt(); });
  // A fault that came of stopping is no less a part of the truth.
  const std::string fault = "the arm is " + arm.DescribeCondition();
  if (arm.state().faulted && outcome.abort_reason != fault) {
    outcome.abort_reason += (outcome.abort_reason.empty() ? "" : ". Now ") + fault;
  }
}

std::string TakeOverAndHalt(Arm& arm, const ArmInfo& info, const Plan& plan,
                            const PlayOptions& options, TrackerState& state) {
  const std::function<void()> await_cycle = [&] {
    arm.NextCycle();
    CheckSteerable(arm, options);
  };
  const bool steers = (state.following || state.mode == ControlMode::kTorque) &&
                      arm.TakeOver(state.mode, state.sequence, state.following);
  std::string failure = Attempt([&] {
    if (!steers) return;
    state.stopping = true;
    Tracker tracker(arm, info, plan, options, state, await_cycle);
    BringToRest(tracker, StopKind::kGentle);
  });
  arm.Halt();
  return failure;
}

}  // namespace insat::gateway
