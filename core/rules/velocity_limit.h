#pragma once

#include "core/rules/rule.h"

namespace insat {

// No joint moves faster than its limit.
class VelocityLimit : public PlanRule {
 public:
  // Where the task states no limit, a contact-free motion keeps to these.
  static constexpr double kDefaultForHinge = 2;    // rad/s
  static constexpr double kDefaultForSlide = 0.5;  // m/s

  VelocityLimit(const Scene& scene, double speed_scale)
      : full_limit_(scene.limits().velocity),
        limit_(speed_scale * full_limit_),
        default_(speed_scale * scene.ByJointType(kDefaultForHinge, kDefaultForSlide)) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    if (instant.stage == Stage::kContactFree) return;  // Its solver keeps to the bounds.
    const double scale = instant.stage == Stage::kSpline ? kSplineScale : kShootingScale;
    for (int joint = 0; joint < std::ssize(instant.velocity); ++joint) {
      const double usable = kUsableShare[instant.stage] * limit_[joint];
      residuals.AddRange(instant.velocity, joint, -usable, usable, scale * limit_[joint],
                         &Residual::by_velocity);
    }
  }

  void Tighten(Stage stage, Bounds& bounds) const override {
    if (stage != Stage::kContactFree) return;
    bounds.velocity = bounds.velocity.cwiseMin(kUsableShare[stage] * OrDefault(limit_, default_));
  }

  void Check(Verification& run) const override {
    // A start that is already inside the margin is no fault of the plan.
    const double share = run.settings.limit_share;
    const Eigen::VectorXd at_start = run.problem.start_velocity.cwiseAbs() / share;
    run.Require(Rule::kVelocityLimit, "the speed",
                Peak(run.Planned(&TrajectoryPoint::velocity)).cwiseMax(Peak(run.Velocities())),
                at_start.cwiseMax(share * limit_).cwiseMin(full_limit_));
  }

 private:
  // All are shares of the limit.
  static constexpr ByStage kUsableShare = {
      .spline = 0.82, .shooting = 0.88, .soundness = 1, .contact_free = 0.975};
  static constexpr double kSplineScale = 0.032;
  static constexpr double kShootingScale = 0.05;

  Eigen::VectorXd full_limit_;
  Eigen::VectorXd limit_;  // That, scaled.
  Eigen::VectorXd default_;
};

}  // namespace insat
