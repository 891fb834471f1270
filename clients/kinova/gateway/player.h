#pragma once

#include <functional>
#include <stdexcept>
#include <string>

#include "clients/kinova/gateway/tracker.h"

namespace insat::gateway {

// Another process has begun to stop the arm, so this one must send it nothing more.
class TakenOver : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Returns why `action` failed, or nothing. TakenOver is passed on.
std::string Attempt(const auto& action) {
  try {
    action();
    return "";
  } catch (const TakenOver&) {
    throw;
  } catch (const std::exception& error) {
    return error.what();
  }
}

// One cycle of a run.
struct Sample {
  double time;       // s since the plan began. Negative while blending in.
  double plan_time;  // The place along the plan. It falls behind `time` in a stop.
  const Setpoint& planned;
  const ArmState& measured;
  bool under_way = false;  // Is it between the plan's first point and its last?
  std::size_t step = 0;    // Of a job, from 0.
};

// These are called from the loop, so they must neither wait nor allocate.
struct PlayHooks {
  // In every cycle until the arm is at rest, with all that is needed to stop it. It may throw
  // TakenOver, or std::runtime_error to have the arm stopped.
  std::function<void(const TrackerState&)> on_cycle = [](const TrackerState&) {};
  // In every cycle from the blend into the plan until the arm is at rest.
  std::function<void(const Sample&)> on_sample = [](const Sample&) {};
  // Once, when the loop is over and the arm is about to be halted.
  std::function<void(const TrackerState&)> on_halting = [](const TrackerState&) {};
};

struct Outcome {
  bool Succeeded() const { return abort_reason.empty() && halt_failure.empty(); }

  std::string abort_reason;  // Empty if the plan was played to its end.
  bool refused = false;      // Was the reason found by a test, before the plan began?
  std::string halt_failure;  // Empty if the arm was seen at rest, back in its usual modes.
};

// Plays a plan that has passed the checks of preflight.h, on an arm in its usual modes, and then
// halts the arm whatever has happened. `torque` is what the arm bears as it is found. Throws
// TakenOver.
Outcome Play(Arm& arm, const ArmInfo& info, const Joints& torque, Plan plan,
             const PlayOptions& options, const PlayHooks& hooks);

// Halts the arm, and adds to `outcome` what came of that.
void HaltAndReport(Arm& arm, Outcome& outcome);

// Stops an arm that another process was playing `plan` on, and had got as far as `state`, and halts
// it. Returns why it could not be braked along the path, or nothing. Throws std::runtime_error if
// it cannot be reached, or not even halted.
std::string TakeOverAndHalt(Arm& arm, const ArmInfo& info, const Plan& plan,
                            const PlayOptions& options, TrackerState& state);

}  // namespace insat::gateway
