#pragma once

#include <optional>

#include "clients/kinova/gateway/plan.h"

namespace insat::gateway {

// Where the arm is along a plan. A stop stays on the plan's path, and only changes the pace.
struct PathState {
  // Where it will be after `seconds`.
  double TimeAfter(double seconds) const {
    return time + (rate + rate_change * seconds / 2) * seconds;
  }

  double time = 0;         // s, of the plan.
  double rate = 0;         // 1 as planned, 0 at rest, and negative when backing off.
  double rate_change = 0;  // 1/s
};

// What the arm should do, and feel, at one place along the path and at one pace.
struct Reference {
  Setpoint setpoint;
  Joints link_torque = {};     // What the torque sensors should read.
  Joints resting_torque = {};  // What they would read if the arm stood still here.
  Load load;
  bool leans_somehow = false;  // See Plan::LeansSomehow.
};

Reference ReferenceAt(const Plan& plan, const PathState& path,
                      std::optional<std::size_t> missing_support = std::nullopt);

}  // namespace insat::gateway
