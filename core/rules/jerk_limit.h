#pragma once

#include <algorithm>

#include "core/rules/acceleration_limit.h"
#include "core/rules/rule.h"

namespace insat {

// While the arm touches nothing, no joint's jerk from one point of the plan to the next is over its
// limit. A contact knocks, so no limit on jerk could hold through one.
class JerkLimit : public PlanRule {
 public:
  // s: where the task states no limit, a joint takes this long to reach its full acceleration.
  static constexpr double kDefaultRampTime = 0.05;

  JerkLimit(const Scene& scene, double speed_scale)
      : limit_(scene.limits().jerk),
        default_(AccelerationLimit::Timing(scene, speed_scale) / kDefaultRampTime) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    for (int joint = 0; joint < std::ssize(instant.jerk); ++joint) {
      const double usable = kUsableShare[instant.stage] * limit_[joint];
      residuals.AddRange(instant.jerk, joint, -usable, usable, kScale * limit_[joint],
                         &Residual::by_jerk);
    }
  }

  void Tighten(Stage stage, Bounds& bounds) const override {
    if (stage != Stage::kContactFree) return;
    bounds.jerk = bounds.jerk.cwiseMin(kUsableShare[stage] * OrDefault(limit_, default_));
  }

  void Check(Verification& run) const override {
    if (limit_.array().isInf().all()) return;
    run.Require(Rule::kJerkLimit, "the jerk from one point to the next", run.PeakFreeRate(2),
                run.settings.limit_share * limit_);
  }

 private:
  // Both are shares of the limit.
  static constexpr ByStage kUsableShare = {.spline = 0.5, .contact_free = 0.975};
  static constexpr double kScale = 0.1;

  Eigen::VectorXd limit_;
  Eigen::VectorXd default_;
};

}  // namespace insat
