#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "clients/kinova/gateway/arm.h"
#include "clients/kinova/gateway/plan.h"

namespace insat::gateway {

// What a grasp picks up.
struct HeldObject {
  std::string name;
  Payload payload;
  std::optional<double> closure;  // At which the fingers meet it, if that is known.
};

// One plan, and what the gripper does before and after it.
struct Stage {
  Plan plan;
  std::string title = {};               // For messages. A plan that is played alone has none.
  std::optional<std::size_t> step = 0;  // Of the job. The way to its start is none of them.
  bool opens_first = false;
  std::optional<HeldObject> closes_on = {};
  bool lets_go_blind = false;  // Does it release an object that no stage has felt land?
};

// All that one run plays. A single plan is a job of one stage.
struct Job {
  bool UsesGripper() const { return std::ranges::any_of(stages, &Stage::opens_first); }
  // All stages have this layout, and all steps these torque limits.
  const JointModel& joints() const { return stages.back().plan.joints; }

  std::vector<Stage> stages;  // Never empty.
  bool has_steps = false;     // Was it planned as a job?
};

}  // namespace insat::gateway
