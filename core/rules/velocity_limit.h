#pragma once

#include "core/rules/rule.h"

namespace insat {

// No joint moves faster than its limit.
class VelocityLimit : public PlanRule {
 public:
  // Where the task states no limit, a contact-free motion keeps to these. So does any motion that
  // is asked to go slowly.
  static constexpr double kDefaultForHinge = 2;    // rad/s
  static constexpr double kDefaultForSlide = 0.5;  // m/s

  VelocityLimit(const Scene& scene, double speed_scale)
      : full_limit_(scene.limits().velocity),
        timing_(speed_scale *
                OrDefault(full_limit_, scene.ByJointType(kDefaultForHinge, kDefaultForSlide))),
        limit_(speed_scale < 1 ? timing_ : full_limit_) {}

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
    bounds.velocity = bounds.velocity.cwiseMin(kUsableShare[stage] * timing_);
  }

  void Check(Verification& run) const override {
    // A start that is too fast is no fault of the plan, until the joint has once slowed down.
    const Eigen::VectorXd usable = run.settings.limit_share * limit_;
    const Eigen::VectorXd at_start =
        run.problem.start_velocity.cwiseAbs() / run.settings.limit_share;
    const Eigen::MatrixXd planned = run.Planned(&TrajectoryPoint::velocity);
    const Eigen::VectorXd peak = Peak(planned).cwiseMax(Peak(run.Velocities()));
    run.Require(Rule::kVelocityLimit, "the speed", peak,
                at_start.cwiseMax(usable).cwiseMin(full_limit_));
    if ((at_start.array() <= usable.array()).all()) return;
    run.Require(Rule::kVelocityLimit, "the speed after slowing down",
                PeakOnceBelow(planned, usable), usable);
  }

 private:
  // All are shares of the limit.
  static constexpr ByStage kUsableShare = {
      .spline = 0.82, .shooting = 0.88, .soundness = 1, .contact_free = 0.975};
  static constexpr double kSplineScale = 0.032;
  static constexpr double kShootingScale = 0.05;

  Eigen::VectorXd full_limit_;
  Eigen::VectorXd timing_;  // That or else the default, scaled.
  Eigen::VectorXd limit_;   // What every plan is held to.
};

}  // namespace insat
