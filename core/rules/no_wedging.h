#pragma once

#include <algorithm>

#include "core/rules/rule.h"
#include "core/scene/cell_error.h"

namespace insat {

// Between two supports that face each other, the arm has room for both to be nearer than they are
// said to be. Feedback can give way to one support, but not to two at once. It is a preference.
class NoWedging : public PlanRule {
 public:
  explicit NoWedging(const CellError& error) : room_(2 * error.SurfaceShift()) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    if (instant.stage != Stage::kSpline) return;
    const auto is_near = [&](const Contact& contact) {
      return instant.arm.model().pair(contact.pair).allowed && contact.distance < room_;
    };
    for (int i = 0; i < std::ssize(instant.contacts); ++i) {
      const Contact& first = *instant.contacts[i];
      if (!is_near(first)) continue;
      for (const Contact* second : instant.contacts.first(i)) {
        const double facing = -first.normal.dot(second->normal);
        if (facing <= 0 || !is_near(*second)) continue;
        const double slope = facing / kScale;
        const auto differentiate = [&](Residual& residual) {
          residual.by_position = -slope * (first.Gradient() + second->Gradient());
        };
        residuals.Add(slope * (room_ - first.distance - second->distance), i, differentiate,
                      Residual::Kind::kMargin);
      }
    }
  }

  void Check(Verification& /*verification*/) const override {}

 private:
  static constexpr double kScale = 0.002;  // m

  double room_;  // m
};

}  // namespace insat
