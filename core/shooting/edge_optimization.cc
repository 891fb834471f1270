#include "core/shooting/edge_optimization.h"

#include <limits>
#include <utility>
#include <vector>

#include "core/shooting/descent.h"
#include "core/shooting/tracking.h"
#include "core/spline/spline_optimizer.h"
#include "core/spline/swing.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

bool Succeeds(const PlanningContext& context, const ShootingSettings& settings,
              const Rollout& rollout, double tolerance) {
  const Eigen::Index n = rollout.joint_count();
  const VectorXd error =
      rollout.states.rightCols<1>().topRows(2 * n) - rollout.intent.rightCols<1>();
  return error.head(n).lpNorm<Eigen::Infinity>() <= tolerance &&
         error.tail(n).lpNorm<Eigen::Infinity>() <= settings.arrival_speed &&
         SoundStages(*context.arms.Borrow(), context.rules, rollout) == rollout.stages();
}

Rollout Arrived(Rollout rollout) {
  rollout.arrived = true;
  return rollout;
}

// One call of OptimizeEdge.
class EdgeOptimizer {
 public:
  EdgeOptimizer(const PlanningContext& context, const ShootingSettings& settings,
                const std::optional<VectorXd>& torque, double tolerance)
      : context_(context), settings_(settings), torque_(torque), tolerance_(tolerance) {}

  // Finds torques that carry out `reference`.
  EdgeResult Follow(const OptimizedSpline& reference, bool swings) const {
    if (context_.stop()) return {};
    if (reference.caught) return {.setback = SetbackOf(reference)};
    Rollout rollout = Track(context_, settings_, reference.spline, torque_);
    if (context_.stop()) return {};
    if (Arrives(rollout)) return {Arrived(std::move(rollout))};
    if (!IsPromising(reference)) return {NearMiss(rollout), SetbackOf(reference)};

    rollout = Correct(rollout);
    if (Arrives(rollout)) return {Arrived(std::move(rollout))};
    const VirtualContactSettings& virtual_contact = settings_.virtual_contact;
    const int max_knots = swings ? virtual_contact.max_swing_knots : virtual_contact.max_knots;
    if (virtual_contact.enabled && rollout.stages() < max_knots) {
      Rollout helped = DescendWithVirtualContact(context_, settings_, reference.spline, rollout);
      if (!Arrives(helped)) helped = Correct(helped);
      if (Arrives(helped) && !context_.stop()) return {Arrived(std::move(helped))};
    }
    if (context_.stop()) return {};
    // What follows a rollout's first fault says nothing, so there the spline is taken as sound.
    const double fault = FaultlessStages(rollout) * kKnotTime;
    return {NearMiss(rollout), SetbackBetween(reference.spline, fault, fault, fault)};
  }

 private:
  bool Arrives(const Rollout& rollout) const {
    return Succeeds(context_, settings_, rollout, tolerance_);
  }

  bool IsPromising(const OptimizedSpline& reference) const {
    return reference.load() <= settings_.promising_load &&
           reference.depth() <= settings_.promising_depth && !reference.tunnels();
  }

  Rollout Correct(const Rollout& guess) const {
    return Descend(context_, settings_, guess, settings_.edge_iterations,
                   [&](const Rollout& rollout) { return Arrives(rollout); });
  }

  // How many stages, from the start, are sound and stay near their intent.
  int FaultlessStages(const Rollout& rollout) const {
    const int sound = SoundStages(*context_.arms.Borrow(), context_.rules, rollout);
    const MatrixXd stray = rollout.positions() - rollout.intent.topRows(rollout.joint_count());
    for (int k = 0; k < sound; ++k) {
      if (stray.col(k).lpNorm<Eigen::Infinity>() > settings_.lost_distance) return k;
    }
    return sound;
  }

  // The part of a failed rollout that is worth keeping.
  std::optional<Rollout> NearMiss(const Rollout& rollout) const {
    int stages = FaultlessStages(rollout);
    if (stages < rollout.stages()) stages -= settings_.knots_before_fault;
    if (stages < settings_.min_near_miss_knots) return std::nullopt;
    return Truncate(rollout, stages);
  }

  Setback SetbackOf(const OptimizedSpline& reference) const {
    // Above 1 at a fault. To pass through a wall is the worst.
    VectorXd strain = (reference.loads / settings_.promising_load)
                          .cwiseMax(reference.depths / settings_.promising_depth);
    for (const int sample : reference.tunnelling) {
      strain[sample] = std::numeric_limits<double>::infinity();
    }
    const auto time_of = [&](Eigen::Index sample) {
      return (static_cast<double>(sample) + 0.5) * reference.spline.duration /
             static_cast<double>(strain.size());
    };
    Eigen::Index worst = 0;
    strain.maxCoeff(&worst);
    Eigen::Index first = 0;
    Eigen::Index last = strain.size() - 1;
    while (first < worst && strain[first] <= 1) ++first;
    while (last > worst && strain[last] <= 1) --last;
    return SetbackBetween(reference.spline, time_of(first), time_of(worst), time_of(last));
  }

  // The times (s) are those of the first fault, the worst and the last.
  Setback SetbackBetween(const Spline& spline, double first, double worst, double last) const {
    const auto pose_at = [&](double time) -> VectorXd { return spline.At(time).col(0); };
    const double spacing = spline.duration / spline.spans();
    Setback setback{.pose = pose_at(worst),
                    .before = {spline.points.col(1)},
                    .after = {spline.points.rightCols<1>()}};
    for (int span = 1; span < spline.spans(); ++span) {
      const double time = span * spacing;
      if (time < first - settings_.setback_room) setback.before.push_back(pose_at(time));
      if (time > last + settings_.setback_room) {
        setback.after.insert(setback.after.end() - 1, pose_at(time));
      }
    }
    return setback;
  }

  const PlanningContext& context_;
  const ShootingSettings& settings_;
  const std::optional<VectorXd>& torque_;
  double tolerance_;
};

}  // namespace

EdgeResult OptimizeEdge(const PlanningContext& context, const ShootingSettings& settings,
                        const Path& path, const VectorXd& velocity,
                        const std::optional<VectorXd>& torque, double tolerance) {
  const EdgeOptimizer optimizer(context, settings, torque, tolerance);
  const SplineSettings& spline = settings.spline;
  const PacedPath paced = PacePath(context, Stage::kSpline, path);
  const Spline timed = TimePath(context.model(), paced, velocity, spline.timing);
  EdgeResult plain = optimizer.Follow(OptimizeSpline(context, spline, timed), false);
  if (!plain.setback || !spline.strict) return plain;
  // A pace that has been lowered to soften a knock would only take the momentum away.
  const std::optional<Spline> wound =
      AddWindUp(context, spline, TimePath(context.model(), paced, velocity, {}));
  if (!wound) return plain;
  EdgeResult swung = optimizer.Follow(OptimizeSwing(context, spline, *wound), true);
  return swung.rollout && swung.rollout->arrived ? swung : plain;
}

Rollout OptimizeWhole(const PlanningContext& context, const ShootingSettings& settings,
                      const Rollout& guess, double tolerance, int iterations) {
  ShootingSettings polishing = settings;
  polishing.cost.preferences = true;
  std::vector<Rollout> steps;
  Descend(context, polishing, guess, iterations, [&](const Rollout& rollout) {
    steps.push_back(rollout);
    return false;
  });
  // The cost is only a guide to soundness, so keep the last step that really is sound.
  while (!steps.empty() && !Succeeds(context, settings, steps.back(), tolerance)) steps.pop_back();
  context.arms.accepted_whole_steps += std::ssize(steps);
  return steps.empty() ? guess : Arrived(std::move(steps.back()));
}

}  // namespace insat
