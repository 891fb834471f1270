#pragma once

#include "core/rules/rule.h"

namespace insat {

// No joint's acceleration, averaged over kShortWindow, is over its limit. While the arm touches
// nothing, a new plan also keeps it from each point to the next.
class AccelerationLimit : public PlanRule {
 public:
  // Where the task states no limit, a contact-free motion keeps to these.
  static constexpr double kDefaultForHinge = 4;  // rad/s²
  static constexpr double kDefaultForSlide = 1;  // m/s²

  // By joint, the stated limit or else that default, scaled.
  static Eigen::VectorXd Timing(const Scene& scene, double speed_scale) {
    return speed_scale * OrDefault(scene.limits().acceleration,
                                   scene.ByJointType(kDefaultForHinge, kDefaultForSlide));
  }

  AccelerationLimit(const Scene& scene, double speed_scale)
      : limit_(speed_scale * scene.limits().acceleration), timing_(Timing(scene, speed_scale)) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    if (instant.stage == Stage::kContactFree) return;  // Its solver keeps to the bounds.
    for (int joint = 0; joint < std::ssize(instant.acceleration); ++joint) {
      const double usable = kUsableShare[instant.stage] * limit_[joint];
      residuals.AddRange(instant.acceleration, joint, -usable, usable, kScale * limit_[joint],
                         &Residual::by_acceleration);
    }
  }

  void Tighten(Stage stage, Bounds& bounds) const override {
    if (stage != Stage::kContactFree) return;
    bounds.acceleration = bounds.acceleration.cwiseMin(kUsableShare[stage] * timing_);
  }

  void Check(Verification& run) const override {
    run.Require(Rule::kAccelerationLimit, "the acceleration",
                PeakMean(Changes(run.Velocities()), run.replay.StepsIn(kShortWindow)) /
                    run.replay.step_time,
                run.settings.limit_share * limit_);
    if (!run.settings.acceleration_at_each_point) return;
    run.Require(Rule::kAccelerationLimit, "the acceleration from one point to the next",
                run.PeakFreeRate(1), run.settings.limit_share * limit_);
  }

 private:
  // All are shares of the limit.
  static constexpr ByStage kUsableShare = {
      .spline = 0.65, .shooting = 0.8, .soundness = 1, .contact_free = 0.975};
  static constexpr double kScale = 0.1;

  Eigen::VectorXd limit_;
  Eigen::VectorXd timing_;
};

}  // namespace insat
