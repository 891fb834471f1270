#pragma once

#include <algorithm>
#include <cmath>

#include "core/rules/rule.h"

namespace insat {

// The arm crosses the last millimetres to a support slowly. The support may be 5 mm from its place,
// and a controller that feels for it 40 times a second needs several of its periods to find it.
//
// It is a preference, since a swing may have to land faster.
class LandingSpeed : public PlanRule {
 public:
  // How many times too fast `contact` closes at these joint velocities.
  static double Overspeed(const Contact& contact, const VectorView& velocity) {
    return ClosingSpeed(contact, velocity) / Allowed(contact.distance);
  }

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    if (instant.stage != Stage::kSpline && instant.stage != Stage::kShooting) return;
    const Eigen::Map<const Eigen::VectorXd> velocity(instant.velocity.data(),
                                                     std::ssize(instant.velocity));
    for (int index = 0; index < std::ssize(instant.contacts); ++index) {
      const Contact& contact = *instant.contacts[index];
      if (!instant.arm.model().pair(contact.pair).allowed || contact.distance >= kRange) continue;
      const double scale =
          kScale[instant.stage] * (HasForceLimit(instant.arm.model(), contact) ? kLimitedShare : 1);
      const double excess = ClosingSpeed(contact, velocity) - Allowed(contact.distance);
      const auto differentiate = [&](Residual& residual) {
        residual.by_velocity = contact.Gradient() / -scale;
        // It leaves out that the normal turns, which is slow beside the closing of the gap.
        residual.by_position = residual.by_velocity * AllowedSlope(contact.distance);
      };
      residuals.Add(excess / scale, index, differentiate, Residual::Kind::kPreference);
    }
  }

  void Tighten(Stage stage, Bounds& bounds) const override {
    if (stage == Stage::kShooting)
      bounds.allowed_range = std::max(bounds.allowed_range, kShootingRange);
  }

  void Check(Verification& /*verification*/) const override {}

 private:
  static constexpr double kTouchingSpeed = 0.02;  // m/s, as they meet,
  static constexpr double kBrakingTime = 0.2;     // plus what takes this long (s) to close the gap.
  static constexpr double kRange = 0.06;          // m: the speed grows without bound towards this.

  static constexpr double kShootingRange = 0.03;  // m: shooting looks no further for supports.
  static constexpr ByStage kScale = {.spline = 0.03, .shooting = 0.06};  // m/s
  // Of that scale, where a limit on contact force has to hold through the landing.
  static constexpr double kLimitedShare = 0.3;

  static bool HasForceLimit(const PlanningModel& model, const Contact& contact) {
    const Scene& scene = model.scene();
    return std::isfinite(std::min(scene.contact_force_limit(),
                                  scene.ContactForceLimit(model.pair(contact.pair).other)));
  }
  static double ClosingSpeed(const Contact& contact, const VectorView& velocity) {
    return -contact.normal.dot(contact.jacobian.lazyProduct(velocity));
  }
  // The share of the range that is left.
  static double Room(double gap) { return std::max(1 - gap / kRange, 1e-3); }
  static double Allowed(double gap) {
    return kTouchingSpeed + std::max(gap, 0.0) / (kBrakingTime * Room(gap));
  }
  static double AllowedSlope(double gap) {
    return gap > 0 ? 1 / (kBrakingTime * Room(gap) * Room(gap)) : 0;
  }
};

}  // namespace insat
