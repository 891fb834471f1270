#pragma once

#include "clients/kinova/gateway/arm.h"
#include "clients/kinova/gateway/options.h"

namespace insat::gateway {

// Watches a moving arm.
class Monitor {
 public:
  Monitor(const Arm& arm, const ArmInfo& info, const PlayOptions& options);

  // Both are called in every cycle, and throw std::runtime_error with the reason to stop.

  // Is the arm sound, and do we hear from it?
  void CheckHealth();
  // Is it doing what it should?
  void CheckMotion(const Joints& planned_position);

 private:
  const Arm& arm_;
  ArmInfo info_;
  PlayOptions options_;
  double last_cycle_at_;
  // When each joint was last within its limit.
  Joints speed_fine_at_ = {};
  Joints torque_fine_at_ = {};
};

}  // namespace insat::gateway
