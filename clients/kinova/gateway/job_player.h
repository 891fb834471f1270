#pragma once

#include <functional>
#include <string>

#include "clients/kinova/gateway/job.h"
#include "clients/kinova/gateway/player.h"

namespace insat::gateway {

struct JobHooks {
  // While a plan is played. Samples also come in the pauses between plans. Their times run on from
  // the beginning of the first step's plan, and are minus infinity until the blend into it.
  PlayHooks play;
  // The rest are called while the arm stands still, and may throw as `play.on_cycle` does.
  // In every cycle of a pause, and before anything that waits for the arm.
  std::function<void()> on_pause = [] {};
  // When a stage begins, and whenever its situation changes. See JobOutcome.
  std::function<void(std::size_t stage, const std::string& situation)> on_situation =
      [](std::size_t, const std::string&) {};
};

struct JobOutcome : Outcome {
  std::string grip;  // What the gripper holds, in a sentence. Empty if the job does not use it.
  std::string situation;  // The same, after one that says where it stopped if it has stages.
};

// Plays a job that has passed the checks of preflight.h, as Play does each of its plans. Between
// them the arm is in its usual modes, which are the only ones in which it works its gripper. After
// an abort nothing more is played, and the gripper is not opened.
JobOutcome PlayJob(Arm& arm, const ArmInfo& info, const Joints& torque, const Job& job,
                   const PlayOptions& options, const JobHooks& hooks);

}  // namespace insat::gateway
