#include "core/shooting/edge_optimization.h"

#include <utility>

#include "core/shooting/descent.h"
#include "core/spline/spline_optimizer.h"
#include "core/shooting/tracking.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int kEdgeIterations = 8;
// A first guess is worth optimising if its reference needs at most this load and depth (m).
constexpr double kPromisingLoad = 1.15;
constexpr double kPromisingDepth = 0.008;
constexpr double kArrivalSpeed = 0.15;  // rad/s: feedback can settle this much.
// A near miss ends this many knots before its first fault, so that there is room to avoid it,
constexpr int kFaultClearance = 15;
constexpr int kMinNearMiss = 10;   // and is at least this long.
constexpr double kLostDistance = 0.25;  // rad from the intent.

// Knots. On a longer edge, a fresh seed path is a cheaper second chance than virtual contact.
constexpr int kMaxVirtualEdge = 100;

bool Arrives(const Rollout& rollout, double tolerance) {
  const Eigen::Index n = rollout.joint_count();
  const VectorXd error =
      rollout.states.rightCols<1>().topRows(2 * n) - rollout.intent.rightCols<1>();
  return error.head(n).lpNorm<Eigen::Infinity>() <= tolerance &&
         error.tail(n).lpNorm<Eigen::Infinity>() <= kArrivalSpeed;
}

bool Succeeds(const PlanningContext& context, const Rollout& rollout, double tolerance) {
  return Arrives(rollout, tolerance) &&
         SoundStages(*context.arms.Borrow(), rollout) == rollout.stages();
}

// The part of a failed rollout that is worth keeping.
std::optional<Attempt> NearMiss(const PlanningContext& context, const Rollout& rollout) {
  int stages = SoundStages(*context.arms.Borrow(), rollout);
  const MatrixXd stray = rollout.positions() - rollout.intent.topRows(rollout.joint_count());
  for (int k = 0; k < stages; ++k) {
    if (stray.col(k).lpNorm<Eigen::Infinity>() > kLostDistance) stages = k;
  }
  if (stages < rollout.stages()) stages -= kFaultClearance;
  if (stages < kMinNearMiss) return std::nullopt;
  return Attempt{Truncate(rollout, stages), false};
}

}  // namespace

std::optional<Attempt> OptimizeEdge(const PlanningContext& context, const Path& path,
                                    const VectorXd& velocity, const std::optional<VectorXd>& torque,
                                    double tolerance) {
  const auto reference = OptimizeSpline(context, TimePath(context.model(), path, velocity, context.pace));
  if (!reference) return std::nullopt;
  Rollout rollout = Track(context, reference->spline, torque);
  if (context.stop()) return std::nullopt;
  const auto succeeds = [&](const Rollout& r) { return Succeeds(context, r, tolerance); };
  if (succeeds(rollout)) return Attempt{std::move(rollout), true};
  if (reference->load > kPromisingLoad || reference->depth > kPromisingDepth) {
    return NearMiss(context, rollout);
  }

  rollout = Descend(context, rollout, kEdgeIterations, succeeds);
  if (succeeds(rollout)) return Attempt{std::move(rollout), true};
  if (context.virtual_contact && rollout.stages() < kMaxVirtualEdge) {
    Rollout helped = DescendWithVirtualContact(context, reference->spline, rollout);
    if (!succeeds(helped)) helped = Descend(context, helped, kEdgeIterations, succeeds);
    if (succeeds(helped) && !context.stop()) return Attempt{std::move(helped), true};
  }
  return NearMiss(context, rollout);
}

Attempt OptimizeWhole(const PlanningContext& context, Attempt guess, double tolerance, int iterations) {
  // The cost is only a guide to soundness, so keep the last step that really is sound.
  const Rollout start = guess.rollout;
  int steps = 0;
  int sound_steps = 0;
  Descend(context, start, iterations, [&](const Rollout& rollout) {
    ++steps;
    if (Succeeds(context, rollout, tolerance)) {
      guess = {rollout, true};
      sound_steps = steps;
    }
    return false;
  });
  context.arms.accepted_whole_steps += sound_steps;
  return guess;
}

}  // namespace insat
