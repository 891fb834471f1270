#pragma once

#include <optional>

#include "clients/kinova/gateway/arm.h"

namespace insat::gateway {

// In the plan's torque limits. A run in which a joint passes this is aborted.
inline constexpr double kMaxLoad = 1.1;

// How to play a plan, and when to give up.
struct PlayOptions {
  ControlMode mode = ControlMode::kVelocity;
  // rad. How far from the plan's first point a joint may be.
  double start_tolerance = 0.02;
  // rad. Under the 0.087 at which an actuator faults, so that we stop the arm before it does.
  double max_tracking_error = 0.07;
  // N·m, for what is planned, commanded and measured.
  Joints max_torque = gen3::kTorqueWarning;
  // m. How far from its planned place a support is followed. Flex in the joints counts too.
  double max_support_error = 0.015;
  // How far the payload's mass may be from the planned one, as a share of it.
  double payload_tolerance = 0.25;
  // How far from a grasp's stated closure the fingers may stop, as a share of their travel.
  double closure_tolerance = 0.1;
  // Whether torque mode begins with a test motion. Once in a run is enough.
  bool test_torque_response = true;
  // Whether to take the arm from a program that is streaming low-level commands to it.
  bool take_over = false;
  // s. Also the longest that our own loop may stall. The default depends on the mode.
  std::optional<double> max_feedback_age;

  double MaxFeedbackAge() const {
    return max_feedback_age.value_or(mode == ControlMode::kVelocity ? 0.1 : 0.02);
  }
};

}  // namespace insat::gateway
