#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/geometry/sweep.h"
#include "core/rules/overlap.h"
#include "core/rules/rule.h"

namespace insat {

// A body that leans on another sinks only a little way into it, and never passes through.
class PenetrationLimit : public PlanRule {
 public:
  static constexpr double kMaxDepth = 0.005;  // m
  static constexpr double kScale = 0.002;     // m

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    const PlanningModel& model = instant.arm.model();
    for (int i = 0; i < std::ssize(instant.contacts); ++i) {
      const ContactPair& pair = model.pair(instant.contacts[i]->pair);
      if (!pair.allowed) continue;
      residuals.AddGap(instant, i, -ShortOfCrossing(model.scene(), pair, kDepth[instant.stage]),
                       kScale);
    }
  }

  void Tighten(Stage stage, Bounds& bounds) const override {
    bounds.allowed_range = std::max(bounds.allowed_range, -kDepth[stage]);
  }

  std::string Explain(const Instant& instant, const Residual& broken) const override {
    const Contact& contact = *instant.contacts[broken.subject];
    const Scene& scene = instant.arm.model().scene();
    const ContactPair& pair = instant.arm.model().pair(contact.pair);
    return DescribeOverlap(scene, pair, -contact.distance,
                           fmt::format("and may rest {:.2g} mm deep at most",
                                       1000 * ShortOfCrossing(scene, pair, kDepth.endpoint)));
  }

  void Check(Verification& run) const override {
    CheckTouches(run);
    CheckReplay(run);
    CheckPoints(run);
  }

  void CheckDisturbed(Verification& run) const override { CheckTouches(run); }

 private:
  static constexpr double kMaxUnseenDepth = 1e-4;  // m
  static constexpr double kMaxPointDepth = 0.1;    // m
  // m. The optimisers aim at the surface itself, and a motion that is not to lean keeps clear.
  static constexpr ByStage kDepth = {.endpoint = 0.004,
                                     .admission = 0.003,
                                     .shooting = 0.002,
                                     .soundness = kMaxDepth,
                                     .contact_free = -0.01};

  static double MaxDepth(const Verification& run) {
    return run.settings.tolerance_share * kMaxDepth;
  }

  static void CheckTouches(Verification& run) {
    const auto deepest = std::ranges::max_element(run.replay.touches, {}, &Touch::depth);
    if (deepest == run.replay.touches.end() || deepest->depth <= MaxDepth(run)) return;
    run.FaultPair(Rule::kPenetration, deepest->geom, deepest->other,
                  fmt::format("overlap by {:.1f} mm", 1000 * deepest->depth));
  }

  static void CheckReplay(Verification& run) {
    std::set<GeomPair> pressed;
    for (const Touch& touch : run.replay.touches) pressed.insert({touch.geom, touch.other});
    std::vector<DistanceBound> bounds;
    for (const CollisionPair& pair : run.scene.collision_pairs()) {
      if (!pair.allowed) continue;
      // A real arm would be knocked by a contact that the replay has stepped over.
      const bool unseen =
          run.settings.forbid_unseen_contact && !pressed.contains({pair.geom, pair.other});
      const double depth = unseen ? kMaxUnseenDepth : MaxDepth(run);
      bounds.push_back({pair.geom, pair.other, -ShortOfCrossing(run.scene, pair, depth)});
    }
    for (const auto& [bound, step, distance] :
         FindBreaches(run.scene.model(), run.Positions(), bounds, kMaxPairsNamed, run.stop)) {
      const char* how = !pressed.contains({bound.geom, bound.other}) ? ", between two steps"
                        : -bound.min_distance < MaxDepth(run)
                            ? ", and are thin enough to pass through"
                            : "";
      run.FaultPair(Rule::kPenetration, bound.geom, bound.other,
                    fmt::format("overlap by {:.1f} mm at {:.2f} s{}", -1000 * distance,
                                step * run.replay.step_time, how));
    }
  }

  // The points may press deeper than the replay does, but not through.
  static void CheckPoints(Verification& run) {
    std::vector<DistanceBound> bounds;
    for (const CollisionPair& pair : run.scene.collision_pairs()) {
      if (!pair.allowed) continue;
      bounds.push_back({pair.geom, pair.other, -ShortOfCrossing(run.scene, pair, kMaxPointDepth)});
    }
    for (const auto& [bound, point, distance] :
         FindBreaches(run.scene.model(), run.PlannedPath(), bounds, kMaxPairsNamed, run.stop)) {
      run.FaultPair(Rule::kPenetration, bound.geom, bound.other,
                    fmt::format("pass through each other at {:.2f} s, along the plan's points",
                                run.plan[std::lround(point)].time));
    }
  }
};

}  // namespace insat
