#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/dynamics/support.h"
#include "core/rules/rule.h"

namespace insat {

// No joint is asked for more than its torque limit, less the user's margin.
class TorqueLimit : public PlanRule {
 public:
  // Both are shares of the limit. What the last optimiser leaves is for feedback.
  static constexpr ByStage kUsableShare = {.endpoint = 1 + Hold::kAccuracy,
                                           .admission = 1 + Hold::kAccuracy,
                                           .projection = 1,
                                           .spline = 0.8,
                                           .shooting = 0.95,
                                           .soundness = 1,
                                           .contact_free = 0.85};
  static constexpr double kScale = 0.045;

  explicit TorqueLimit(double margin) : margin_(margin) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    if (instant.load.empty()) return;
    const double usable = kUsableShare[instant.stage];
    for (int joint = 0; joint < std::ssize(instant.position); ++joint) {
      residuals.AddRange(instant.load, joint, -usable, usable, kScale, &Residual::by_load);
      // A torque sensor reads the link's side. The spline keeps well inside there, by
      // TorqueReserve.
      if (instant.stage == Stage::kSpline || instant.velocity.empty() ||
          DryFriction(instant.arm.model().engine(), joint) == 0) {
        continue;
      }
      residuals.AddLinkLoad(instant, joint, usable, kScale, Residual::Kind::kLoad);
    }
  }

  void Tighten(Stage stage, Bounds& bounds) const override {
    bounds.torque = std::min(bounds.torque, kUsableShare[stage]);
    bounds.load_scale = kScale;
  }

  std::string Explain(const Instant& instant, const Residual& broken) const override {
    const PlanningModel& model = instant.arm.model();
    const int joint = broken.subject;
    const double limit = model.limits().torque[joint];
    const char* unit = model.engine().jnt_type[joint] == mjJNT_SLIDE ? "N" : "N·m";
    return fmt::format("{} needs {:.1f} {} to hold this pose and its limit{} is {:g} {}. {}",
                       model.scene().JointName(joint), std::abs(instant.load[joint]) * limit, unit,
                       margin_ > 0 ? ", less options.torque_margin," : "", limit, unit,
                       SupportAdvice(instant.arm));
  }

  void Check(Verification& run) const override {
    run.Require(
        Rule::kTorqueLimit,
        margin_ > 0 ? "with options.torque_margin, the planned torque" : "the planned torque",
        Peak(run.Planned(&TrajectoryPoint::torque)), (1 - margin_) * run.scene.limits().torque);
  }

 private:
  // m: how far to look for a support, and for something that the user may have taken for one.
  static constexpr SensingRange kAdviceRange = {.allowed = 0.5, .forbidden = 0.05};

  static std::string SupportAdvice(PlanningData& arm) {
    const PlanningModel& model = arm.model();
    std::vector<Contact> contacts = arm.FindContacts(kAdviceRange);
    SortByDistance(contacts);
    std::string unusable;
    for (const Contact& contact : contacts) {
      const ContactPair& pair = model.pair(contact.pair);
      const std::string body = model.scene().BodyName(pair.geom);
      const std::string support = model.scene().BodyName(pair.other);
      if (pair.allowed && HoldPose(arm, {contact}, 1, Friction::kUsed).Within(1)) {
        return fmt::format(R"(The nearest support that would do, "{}", is {:.0f} mm from "{}". )"
                           "Move the pose onto it, or carry less.",
                           support, 1000 * contact.distance, body);
      }
      const bool would_help = contact.Gradient().dot(arm.FreeTorque()) > 0;
      if (!pair.allowed && pair.other_is_fixed && would_help && unusable.empty()) {
        unusable = fmt::format(R"("{}" may not lean on "{}". )", body, support);
      }
    }
    return unusable +
           "Nothing near that the arm may touch would take the load. Add a support, or carry less.";
  }

  double margin_;
};

}  // namespace insat
