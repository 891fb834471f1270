#pragma once

#include <algorithm>

#include "core/rules/rule.h"

namespace insat {

// Each joint keeps within its range, and does not lean on an end stop.
class PositionLimit : public PlanRule {
 public:
  static constexpr double kSlack = 0.002;  // rad by which a range may be passed.

  explicit PositionLimit(const Scene& scene)
      : lower_(scene.limits().lower),
        upper_(scene.limits().upper),
        unit_(scene.tolerance_scale()) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    for (int joint = 0; joint < std::ssize(instant.position); ++joint) {
      const double margin = MarginOf(joint, instant.stage);
      double lower = lower_[joint] + margin;
      double upper = upper_[joint] - margin;
      if (!instant.intended_position.empty()) {  // A target on or near a stop may be reached.
        lower = std::min(lower, std::max(instant.intended_position[joint], lower_[joint]));
        upper = std::max(upper, std::min(instant.intended_position[joint], upper_[joint]));
      }
      residuals.AddRange(instant.position, joint, lower, upper, kScale * unit_[joint],
                         &Residual::by_position);
    }
  }

  void Tighten(Stage stage, Bounds& bounds) const override {
    for (int joint = 0; joint < lower_.size(); ++joint) {
      bounds.lower[joint] = std::max(bounds.lower[joint], lower_[joint] + MarginOf(joint, stage));
      bounds.upper[joint] = std::min(bounds.upper[joint], upper_[joint] - MarginOf(joint, stage));
    }
  }

  void Check(Verification& run) const override {
    // An encoder may have read the start as further out than a slide's slack.
    const Eigen::VectorXd slack = run.Tolerance(kSlack) + Overrun(run.problem.start_position);
    run.Require(Rule::kPositionLimit, "the travel past its range",
                Overrun(run.Planned(&TrajectoryPoint::position)).cwiseMax(Overrun(run.Positions())),
                slack.cwiseMin(run.settings.tolerance_share * kSlack));
    run.Require(Rule::kEndStop, "the torque from its end stop",
                PeakMean(run.replay.stop_torque, run.replay.StepsIn(kHoldTime)), run.StrayTorque());
  }

 private:
  // rad inside the range.
  static constexpr ByStage kMargin = {.endpoint = -kSlack,
                                      .spline = 0.03,
                                      .shooting = 0.01,
                                      .soundness = -kSlack,
                                      .contact_free = 0.02};
  static constexpr double kMaxMarginShare = 0.25;  // Of a narrow range.
  static constexpr double kScale = 0.01;           // rad

  double MarginOf(int joint, Stage stage) const {
    if (kMargin[stage] <= 0) return kMargin[stage];
    return std::min(kMargin[stage] * unit_[joint],
                    kMaxMarginShare * (upper_[joint] - lower_[joint]));
  }

  // By joint, the furthest that any column lies outside the range.
  Eigen::VectorXd Overrun(const Eigen::MatrixXd& positions) const {
    Eigen::VectorXd overrun = Eigen::VectorXd::Zero(lower_.size());
    for (Eigen::Index k = 0; k < positions.cols(); ++k) {
      for (Eigen::Index joint = 0; joint < overrun.size(); ++joint) {
        const double position = positions(joint, k);
        overrun[joint] =
            std::max({overrun[joint], position - upper_[joint], lower_[joint] - position});
      }
    }
    return overrun;
  }

  Eigen::VectorXd lower_;
  Eigen::VectorXd upper_;
  Eigen::VectorXd unit_;
};

}  // namespace insat
