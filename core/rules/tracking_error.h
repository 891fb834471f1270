#pragma once

#include "core/rules/rule.h"

namespace insat {

// The plan says what really happens: it begins at the start, the arm stays near it, and feedback
// does little of the work.
class TrackingError : public PlanRule {
 public:
  static constexpr double kMaxStartError = 1e-5;     // rad and rad/s
  static constexpr double kMaxPositionError = 0.02;  // rad
  static constexpr double kMaxVelocityError = 0.5;   // rad/s

  void Check(Verification& run) const override {
    const int n = run.scene.joint_count();
    const Replay& replay = run.replay;
    const Eigen::MatrixXd errors = replay.state - replay.planned_state;
    const Eigen::VectorXd at_start = errors.col(0).cwiseAbs();
    run.Require(Rule::kStart, "the first point's distance from the start",
                at_start.head(n).cwiseMax(at_start.tail(n)), run.Tolerance(kMaxStartError));
    const Eigen::VectorXd error = Peak(errors);
    run.Require(Rule::kPositionError, "the distance from the planned position", error.head(n),
                run.Tolerance(kMaxPositionError));
    run.Require(Rule::kVelocityError, "the distance from the planned velocity", error.tail(n),
                run.Tolerance(kMaxVelocityError));
    run.Require(Rule::kPositionError, "a point's distance beyond the replay", run.Overshoot(),
                Eigen::VectorXd::Constant(n, kMaxOvershoot));
    const Eigen::MatrixXd feedback = replay.torque - replay.planned_torque;
    run.Require(Rule::kFeedbackTorque, "the RMS feedback torque",
                PeakMean(feedback.cwiseAbs2(), replay.StepsIn(kHoldTime)).cwiseSqrt(),
                run.StrayTorque());
  }
};

}  // namespace insat
