#pragma once

#include <cmath>

#include "core/rules/rule.h"

namespace insat {

// A joint keeps some torque in hand, since the real payload may weigh a tenth more. It is a
// preference of shooting's: the spline already stays this far inside the limit.
class TorqueReserve : public PlanRule {
 public:
  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    if (instant.stage != Stage::kShooting || instant.load.empty()) return;
    for (int joint = 0; joint < std::ssize(instant.position); ++joint) {
      const double load = instant.load[joint];
      const auto differentiate = [&](Residual& residual) {
        residual.by_load.setZero(std::ssize(instant.load));
        residual.by_load[joint] = std::copysign(1 / kScale, load);
      };
      residuals.Add((std::abs(load) - kPreferredLoad) / kScale, joint, differentiate,
                    Residual::Kind::kPreference);
    }
  }

  void Check(Verification& /*verification*/) const override {}

 private:
  // Both are shares of the limit.
  static constexpr double kPreferredLoad = 0.82;
  static constexpr double kScale = 0.045;
};

}  // namespace insat
