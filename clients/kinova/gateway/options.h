#pragma once

#include <optional>

#include "clients/kinova/gateway/arm.h"

namespace insat::gateway {

// How to play a plan, and when to give up.
struct PlayOptions {
  ControlMode mode = ControlMode::kVelocity;
  // rad. How far from the plan's first point a joint may be.
  double start_tolerance = 0.02;
  // rad. Under the 0.087 at which an actuator faults, so that we stop the arm before it does.
  double max_tracking_error = 0.07;
  // N·m, for what is planned, commanded and measured.
  Joints max_torque = gen3::kTorqueWarning;
  // s. Also the longest that our own loop may stall. The default depends on the mode.
  std::optional<double> max_feedback_age;

  double MaxFeedbackAge() const {
    return max_feedback_age.value_or(mode == ControlMode::kVelocity ? 0.1 : 0.02);
  }
};

}  // namespace insat::gateway
