#pragma once

#include "core/rules/rule.h"

namespace insat {

// No joint's acceleration, averaged over kShortWindow, is over its limit.
class AccelerationLimit : public PlanRule {
 public:
  explicit AccelerationLimit(const Scene& scene) : limit_(scene.limits().acceleration) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    const double scale = instant.stage == Stage::kSpline ? kSplineScale : kShootingScale;
    for (int joint = 0; joint < std::ssize(instant.acceleration); ++joint) {
      const double usable = kUsableShare[instant.stage] * limit_[joint];
      residuals.AddRange(instant.acceleration, joint, -usable, usable, scale * limit_[joint],
                         &Residual::by_acceleration);
    }
  }

  void Check(Verification& run) const override {
    run.Require(Rule::kAccelerationLimit, "the acceleration",
                PeakMean(Changes(run.Velocities()), run.replay.StepsIn(kShortWindow)) /
                    run.replay.step_time,
                run.settings.limit_share * limit_);
  }

 private:
  // All are shares of the limit.
  static constexpr ByStage kUsableShare = {.spline = 0.65, .shooting = 0.8, .soundness = 1};
  static constexpr double kSplineScale = 0.1;
  static constexpr double kShootingScale = 0.3;

  Eigen::VectorXd limit_;
};

}  // namespace insat
