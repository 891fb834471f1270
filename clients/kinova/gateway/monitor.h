#pragma once

#include <stdexcept>
#include <string>

#include "clients/kinova/gateway/stopping.h"
#include "clients/kinova/gateway/torque_check.h"
#include "clients/kinova/gateway/torque_meter.h"

namespace insat::gateway {

// A reason to end the run, and how the arm should then be stopped.
class Abort : public std::runtime_error {
 public:
  Abort(StopKind kind, const std::string& reason) : std::runtime_error(reason), kind_(kind) {}
  StopKind kind() const { return kind_; }

 private:
  StopKind kind_;
};

// Throws Abort unless the arm is free of faults, and is heard from.
void CheckLink(const Arm& arm, const PlayOptions& options);

// Says by how much `torque` (N·m) is over a joint's limit.
std::string DescribeOverload(const JointModel& joints, std::size_t joint, double torque);

// Watches a moving arm.
class Monitor {
 public:
  Monitor(const Arm& arm, const Tracker& tracker);

  // Both are called in every cycle, and throw Abort.

  // Is the arm sound and ours to steer, and do we hear from it?
  void CheckHealth() const;
  // Is it doing what it was told?
  void CheckConduct();

 private:
  int NumberOf(std::size_t joint) const { return tracker_.plan().joints.layout.NumberOf(joint); }
  void CheckMotion();
  void CheckFollowing();
  void CheckLoad();
  void CheckSupports() const;

  const Arm& arm_;
  const Tracker& tracker_;
  Joints found_load_;  // In torque limits, before the run.
  LoadMeter load_;
  TorqueMeter<30> recent_load_;
  TorqueCheck torque_check_;
  // When each joint was last within its limit, and when the arm last moved as it was told.
  Joints speed_fine_at_ = {};
  Joints torque_fine_at_ = {};
  double followed_at_;
};

}  // namespace insat::gateway
