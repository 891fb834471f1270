#pragma once

#include <algorithm>

#include "core/rules/rule.h"
#include "core/scene/cell_error.h"

namespace insat {

// A pair that may not touch has room for the obstacle to be out of place, and for the joints to be
// off their path. The latter takes more room the longer the lever is, so the end of a plank keeps
// farther from a wall than an elbow does. It is a preference.
class TrackingClearance : public PlanRule {
 public:
  explicit TrackingClearance(const CellError& error) : error_(error) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    if (kTrackingError[instant.stage] == 0) return;
    const bool contact_free = instant.stage == Stage::kContactFree;
    for (int index = 0; index < std::ssize(instant.contacts); ++index) {
      const Contact& contact = *instant.contacts[index];
      const ContactPair& pair = instant.arm.model().pair(contact.pair);
      if (pair.allowed && !contact_free) continue;
      const double room = Room(instant.stage, pair.other_is_fixed, contact.Gradient().norm());
      residuals.AddGap(instant, index, room, kScale,
                       contact_free ? Residual::Kind::kGap : Residual::Kind::kMargin);
    }
  }

  void Tighten(Stage stage, Bounds& bounds) const override {
    if (kTrackingError[stage] == 0) return;
    const double range = Room(stage, /*obstacle=*/true, kMaxLever);
    bounds.forbidden_range = std::max(bounds.forbidden_range, range);
    if (stage == Stage::kContactFree) bounds.allowed_range = std::max(bounds.allowed_range, range);
  }

  void Check(Verification& /*verification*/) const override {}

 private:
  static constexpr double kMaxLever = 2;   // m/rad: a longer one would be sensed from too far.
  static constexpr double kScale = 0.003;  // m
  // rad, in a rough cell. A motion that leans is also pushed off its path by its supports.
  static constexpr ByStage kTrackingError = {.spline = 0.012, .contact_free = 0.008};

  double Room(Stage stage, bool obstacle, double lever) const {
    return (obstacle ? error_.SurfaceShift() : 0) +
           error_.arm * kTrackingError[stage] * std::min(lever, kMaxLever);
  }

  CellError error_;
};

}  // namespace insat
