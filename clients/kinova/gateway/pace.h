#pragma once

#include <vector>

#include "clients/kinova/gateway/options.h"
#include "clients/kinova/gateway/reference.h"

namespace insat::gateway {

// How fast to play each part of a plan.
//
// Joint speeds never expire. If the link is cut, the arm keeps them until its connection time-out,
// and then brakes each joint by itself, so it leaves the path. In velocity mode the plan is
// therefore slowed where that could press the arm into a support by more than the actuators'
// warning thresholds, as far as its torque limits allow. In the other modes it is played as
// planned.
class Pace {
 public:
  Pace(const Plan& plan, const ArmInfo& arm, ControlMode mode);

  // The rate and its change at this time of the plan. Does not allocate.
  PathState At(double time) const;
  // s: how long the plan takes.
  double Duration() const;

 private:
  std::vector<double> times_;
  std::vector<double> rates_;
};

// `correction`, slowed if need be so that it too is safe to leave in force. `torque` is as
// measured.
Joints LimitApproach(const Joints& correction, const Load& load, const Joints& torque,
                     const ArmInfo& arm);

}  // namespace insat::gateway
