#pragma once

#include <algorithm>
#include <cmath>

#include "core/rules/rule.h"

namespace insat {

// A real drive could follow the plan: its torque does not chatter, and its gains are moderate.
class Drivability : public PlanRule {
 public:
  static constexpr double kMaxPositionGain = 200;  // Torque limits for each rad.
  static constexpr double kMaxVelocityGain = 10;   // Torque limits for each rad/s.

  void Check(Verification& run) const override {
    const Eigen::MatrixXd changes = Changes(run.replay.torque);
    run.Require(Rule::kTorqueChatter, "the RMS change of torque in a step",
                changes.rowwise().norm() / std::sqrt(std::max<Eigen::Index>(changes.cols(), 1)),
                run.StrayTorque());
    const Eigen::VectorXd& limit = run.scene.limits().torque;
    Eigen::MatrixXd gain = run.plan[0].gain;
    for (const TrajectoryPoint& point : run.plan) gain = point.gain.cwiseAbs().cwiseMax(gain);
    run.Require(Rule::kPositionGain, "the position gain", Peak(gain.leftCols(limit.size())),
                kMaxPositionGain * limit);
    run.Require(Rule::kVelocityGain, "the velocity gain", Peak(gain.rightCols(limit.size())),
                kMaxVelocityGain * limit);
  }
};

}  // namespace insat
