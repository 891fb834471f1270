#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/rules/rule.h"
#include "core/rules/torque_limit.h"

namespace insat {

// The normal forces, averaged over kShortWindow, keep within the scene's limit and each support's.
class ContactForceLimit : public PlanRule {
 public:
  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    const double usable = kUsableShare[instant.stage];
    for (auto limit = instant.position.size(); limit < instant.load.size(); ++limit) {
      residuals.AddRange(instant.load, static_cast<int>(limit), -usable, usable,
                         TorqueLimit::kScale, &Residual::by_load);
    }
  }

  std::string Explain(const Instant& instant, const Residual& /*broken*/) const override {
    const Numbers torques = instant.load.first(instant.position.size());
    const auto worst = std::ranges::max_element(torques, {}, [](double t) { return std::abs(t); });
    return fmt::format(
        "{} cannot hold this pose unless the arm leans harder than max_contact_force allows. Raise "
        "that limit, or carry less.",
        instant.arm.model().scene().JointName(static_cast<int>(worst - torques.begin())));
  }

  void Check(Verification& run) const override {
    std::vector<const Touch*> all;
    std::map<int, std::vector<const Touch*>> by_support;
    for (const Touch& touch : run.replay.touches) {
      all.push_back(&touch);
      by_support[touch.other].push_back(&touch);
    }
    const auto require = [&](const std::string& what, const auto& touches, double limit) {
      const double peak = PeakForce(touches, run.replay.StepsIn(kShortWindow));
      const double usable = run.settings.limit_share * limit;
      if (peak <= usable) return;
      run.faults.push_back(
          {Rule::kContactForce,
           fmt::format("the force on {} is {:.1f} N, over {:.1f} N", what, peak, usable)});
    };
    for (const auto& [support, touches] : by_support) {
      require('"' + run.scene.BodyName(support) + '"', touches,
              run.scene.ContactForceLimit(support));
    }
    require("all contacts", all, run.scene.contact_force_limit());
  }

 private:
  // Sharing a load treats torques and forces alike, so this differs from TorqueLimit's only in
  // shooting, where a real contact knocks harder than the softened one.
  static constexpr ByStage kUsableShare = [] {
    ByStage share = TorqueLimit::kUsableShare;
    share.shooting = 0.8;
    return share;
  }();
};

}  // namespace insat
