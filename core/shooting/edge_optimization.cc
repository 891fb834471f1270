#include "core/shooting/edge_optimization.h"

#include <utility>
#include <vector>

#include "core/shooting/descent.h"
#include "core/shooting/tracking.h"
#include "core/spline/spline_optimizer.h"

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

// The part of a failed rollout that is worth keeping.
std::optional<Rollout> NearMiss(const PlanningContext& context, const ShootingSettings& settings,
                                const Rollout& rollout) {
  int stages = SoundStages(*context.arms.Borrow(), context.rules, rollout);
  const MatrixXd stray = rollout.positions() - rollout.intent.topRows(rollout.joint_count());
  for (int k = 0; k < stages; ++k) {
    if (stray.col(k).lpNorm<Eigen::Infinity>() > settings.lost_distance) stages = k;
  }
  if (stages < rollout.stages()) stages -= settings.knots_before_fault;
  if (stages < settings.min_near_miss_knots) return std::nullopt;
  return Truncate(rollout, stages);
}

Rollout Arrived(Rollout rollout) {
  rollout.arrived = true;
  return rollout;
}

}  // namespace

std::optional<Rollout> OptimizeEdge(const PlanningContext& context,
                                    const ShootingSettings& settings, const Path& path,
                                    const VectorXd& velocity, const std::optional<VectorXd>& torque,
                                    double tolerance) {
  const auto succeeds = [&](const Rollout& r) { return Succeeds(context, settings, r, tolerance); };
  const auto descend = [&](const Rollout& guess) {
    return Descend(context, settings, guess, settings.edge_iterations, succeeds);
  };
  const auto reference = OptimizeSpline(
      context, settings.spline, TimePath(context.model(), path, velocity, settings.spline.timing));
  if (!reference) return std::nullopt;
  Rollout rollout = Track(context, settings, reference->spline, torque);
  if (context.stop()) return std::nullopt;
  if (succeeds(rollout)) return Arrived(std::move(rollout));
  if (reference->load > settings.promising_load || reference->depth > settings.promising_depth ||
      reference->tunnels) {
    return NearMiss(context, settings, rollout);
  }

  rollout = descend(rollout);
  if (succeeds(rollout)) return Arrived(std::move(rollout));
  if (settings.virtual_contact.enabled && rollout.stages() < settings.virtual_contact.max_knots) {
    Rollout helped = DescendWithVirtualContact(context, settings, reference->spline, rollout);
    if (!succeeds(helped)) helped = descend(helped);
    if (succeeds(helped) && !context.stop()) return Arrived(std::move(helped));
  }
  return NearMiss(context, settings, rollout);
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
