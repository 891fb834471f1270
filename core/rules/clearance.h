#pragma once

#include <fmt/core.h>

#include <algorithm>

#include "core/geometry/sweep.h"
#include "core/rules/overlap.h"
#include "core/rules/rule.h"

namespace insat {

// A pair that may not touch never does, and keeps the user's clearance from the surroundings.
class Clearance : public PlanRule {
 public:
  explicit Clearance(double clearance) : clearance_(clearance) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    for (int i = 0; i < std::ssize(instant.contacts); ++i) {
      const ContactPair& pair = instant.arm.model().pair(instant.contacts[i]->pair);
      if (pair.allowed) continue;
      const double gap = ClearanceOf(instant.arm.model().scene(), pair) + kMargin[instant.stage];
      residuals.AddGap(instant, i, gap - kFlushDepth, kScale);
    }
  }

  void Tighten(Stage stage, Bounds& bounds) const override {
    bounds.forbidden_range = std::max(bounds.forbidden_range, clearance_ + kMargin[stage]);
  }

  std::string Explain(const Instant& instant, const Residual& broken) const override {
    const Contact& contact = *instant.contacts[broken.subject];
    const Scene& scene = instant.arm.model().scene();
    const ContactPair& pair = instant.arm.model().pair(contact.pair);
    if (contact.distance >= 0) {
      return fmt::format(R"("{}" is {:.1f} mm from "{}", and options.clearance asks for {:g} mm.)",
                         scene.BodyName(pair.geom), 1000 * contact.distance,
                         scene.BodyName(pair.other), 1000 * clearance_);
    }
    return DescribeOverlap(scene, pair, -contact.distance,
                           IsMount(scene.model(), pair)
                               ? "which it may not touch, since the arm is mounted on it"
                               : "which it may not touch") +
           (pair.simulated ? "" : " If the two are meant to overlap, add them to ignored_pairs.");
  }

  void Check(Verification& run) const override {
    CheckTouches(run);
    std::vector<DistanceBound> planned;
    std::vector<DistanceBound> replayed;
    const std::vector<double> gaps = SafetyGaps(run);
    for (const CollisionPair& pair : run.scene.collision_pairs()) {
      if (pair.allowed) continue;
      const double gap = gaps[planned.size()];
      const double clearance = ClearanceOf(run.scene, pair);
      planned.push_back(BoundOf(run, pair, std::max(gap, clearance)));
      replayed.push_back(
          BoundOf(run, pair, std::max(gap, clearance - run.settings.clearance_slack)));
    }
    ProveReplay(run, replayed);
    Prove(run, run.PlannedPath(), planned,
          [&](double sample) { return run.plan[std::lround(sample)].time; });
  }

  // The disturbances move only what MuJoCo sees.
  void CheckDisturbed(Verification& run) const override {
    CheckTouches(run);
    std::vector<DistanceBound> unseen;
    for (const CollisionPair& pair : run.scene.collision_pairs()) {
      if (!pair.simulated) unseen.push_back(BoundOf(run, pair, 0));
    }
    ProveReplay(run, unseen);
  }

 private:
  // m, on top of the clearance.
  static constexpr ByStage kMargin = {
      .projection = 0.005, .spline = 0.01, .shooting = 0.005, .contact_free = 0.01};
  static constexpr double kScale = 0.003;  // m

  double ClearanceOf(const Scene& scene, const CollisionPair& pair) const {
    return clearance_ > 0 && pair.other_is_fixed && !IsMount(scene.model(), pair) ? clearance_ : 0;
  }

  static DistanceBound BoundOf(const Verification& run, const CollisionPair& pair, double gap) {
    return {pair.geom, pair.other, gap - ShortOfCrossing(run.scene, pair, kFlushDepth)};
  }

  // For each forbidden pair, the gap that keeps a replay on another machine from grazing it.
  static std::vector<double> SafetyGaps(const Verification& run) {
    std::vector<DistanceBound> wide;
    for (const CollisionPair& pair : run.scene.collision_pairs()) {
      if (!pair.allowed) wide.push_back({pair.geom, pair.other, 2 * run.settings.min_gap});
    }
    if (run.settings.min_gap == 0) return std::vector<double>(wide.size());
    std::vector<double> gaps = DistancesUpTo(run.scene.model(), run.plan.front().position, wide);
    const std::vector<double> at_end =
        DistancesUpTo(run.scene.model(), run.plan.back().position, wide);
    for (std::size_t i = 0; i < gaps.size(); ++i) {
      gaps[i] = std::max(std::min(gaps[i], at_end[i]) / 2, 0.0);
    }
    return gaps;
  }

  static void CheckTouches(Verification& run) {
    const Touch* last = nullptr;
    for (const Touch& touch : run.replay.touches) {
      const bool repeated =
          last != nullptr && last->geom == touch.geom && last->other == touch.other;
      if (repeated || run.scene.ContactAllowed(touch.geom, touch.other)) continue;
      if (run.faults.size() >= kMaxPairsNamed) return;
      last = &touch;
      run.FaultPair(Rule::kForbiddenContact, touch.geom, touch.other, "touch, and may not");
    }
  }

  template <typename TimeOf>
  static void Prove(Verification& run, const Eigen::MatrixXd& path,
                    const std::vector<DistanceBound>& bounds, const TimeOf& time_of) {
    for (const auto& [bound, sample, distance] :
         FindBreaches(run.scene.model(), path, bounds, kMaxPairsNamed, run.stop)) {
      run.FaultPair(Rule::kForbiddenContact, bound.geom, bound.other,
                    distance > kFlushDepth
                        ? fmt::format("pass {:.1f} mm apart at {:.2f} s, and must keep {:.1f} mm",
                                      1000 * distance, time_of(sample), 1000 * bound.min_distance)
                        : fmt::format("touch at {:.2f} s, and may not", time_of(sample)));
    }
  }

  static void ProveReplay(Verification& run, const std::vector<DistanceBound>& bounds) {
    Prove(run, run.Positions(), bounds, [&](double step) { return step * run.replay.step_time; });
  }

  double clearance_;
};

}  // namespace insat
