#pragma once

#include "core/rules/rule.h"

namespace insat {

// No joint moves faster than its limit.
class VelocityLimit : public PlanRule {
 public:
  explicit VelocityLimit(const Scene& scene) : limit_(scene.limits().velocity) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    const double scale = instant.stage == Stage::kSpline ? kSplineScale : kShootingScale;
    for (int joint = 0; joint < std::ssize(instant.velocity); ++joint) {
      const double usable = kUsableShare[instant.stage] * limit_[joint];
      residuals.AddRange(instant.velocity, joint, -usable, usable, scale * limit_[joint],
                         &Residual::by_velocity);
    }
  }

  void Check(Verification& run) const override {
    // A start that is already inside the margin is no fault of the plan.
    const double share = run.settings.limit_share;
    const Eigen::VectorXd at_start = run.problem.start_velocity.cwiseAbs() / share;
    run.Require(Rule::kVelocityLimit, "the speed",
                Peak(run.Planned(&TrajectoryPoint::velocity)).cwiseMax(Peak(run.Velocities())),
                at_start.cwiseMax(share * limit_).cwiseMin(limit_));
  }

 private:
  // All are shares of the limit.
  static constexpr ByStage kUsableShare = {.spline = 0.82, .shooting = 0.88, .soundness = 1};
  static constexpr double kSplineScale = 0.032;
  static constexpr double kShootingScale = 0.05;

  Eigen::VectorXd limit_;
};

}  // namespace insat
