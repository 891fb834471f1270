#pragma once

#include <functional>
#include <string>

#include "clients/kinova/gateway/options.h"
#include "clients/kinova/gateway/plan.h"

namespace insat::gateway {

// These are called from the loop, so they must neither wait nor allocate.
struct PlayHooks {
  // In every cycle of the run. It may throw std::runtime_error to stop the arm.
  std::function<void()> on_cycle = [] {};
  // With what was planned and measured. `time` is the plan's, and negative while ramping in.
  std::function<void(double time, const Setpoint&, const ArmState&)> on_sample =
      [](double, const Setpoint&, const ArmState&) {};
  // Once, when the loop is over and the arm is about to be stopped.
  std::function<void()> on_stopping = [] {};
};

struct Outcome {
  std::string abort_reason;  // Empty if the plan was played to its end.
  std::string halt_failure;  // Empty if the arm was seen at rest, back in its usual modes.
};

// Plays a plan that has passed the checks of preflight.h, on an arm in its usual modes, and then
// halts the arm whatever has happened.
Outcome Play(Arm& arm, const ArmInfo& info, Plan plan, const PlayOptions& options,
             const PlayHooks& hooks);

}  // namespace insat::gateway
