#include "core/optimize/optimizer.h"

#include <utility>

#include "core/optimize/descent.h"
#include "core/optimize/path_shaping.h"
#include "core/optimize/tracking.h"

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
constexpr int kShortestNearMiss = 10;   // and is at least this long.
constexpr double kLostDistance = 0.25;  // rad from the intent.

// Knots. On a longer edge, a fresh seed path is a cheaper second chance than virtual contact.
constexpr int kLongestVirtualEdge = 100;

bool Arrives(const Rollout& rollout, double tolerance) {
  const Eigen::Index n = rollout.joint_count();
  const VectorXd error =
      rollout.states.rightCols<1>().topRows(2 * n) - rollout.intent.rightCols<1>();
  return error.head(n).lpNorm<Eigen::Infinity>() <= tolerance &&
         error.tail(n).lpNorm<Eigen::Infinity>() <= kArrivalSpeed;
}

bool Succeeds(const Workbench& bench, const Rollout& rollout, double tolerance) {
  return Arrives(rollout, tolerance) &&
         SoundStages(*bench.simulators.Borrow(), rollout) == rollout.stages();
}

// The part of a failed rollout that is worth keeping.
std::optional<Attempt> NearMiss(const Workbench& bench, const Rollout& rollout) {
  int stages = SoundStages(*bench.simulators.Borrow(), rollout);
  const MatrixXd stray = rollout.positions() - rollout.intent.topRows(rollout.joint_count());
  for (int k = 0; k < stages; ++k) {
    if (stray.col(k).lpNorm<Eigen::Infinity>() > kLostDistance) stages = k;
  }
  if (stages < rollout.stages()) stages -= kFaultClearance;
  if (stages < kShortestNearMiss) return std::nullopt;
  return Attempt{Truncate(rollout, stages), false};
}

}  // namespace

std::optional<Attempt> OptimizeEdge(const Workbench& bench, const Path& path,
                                    const VectorXd& velocity, const std::optional<VectorXd>& torque,
                                    double tolerance) {
  const auto reference = ShapePath(bench, TimePath(bench.model(), path, velocity, bench.pace));
  if (!reference) return std::nullopt;
  Rollout rollout = Track(bench, reference->spline, torque);
  if (bench.stop()) return std::nullopt;
  const auto succeeds = [&](const Rollout& r) { return Succeeds(bench, r, tolerance); };
  if (succeeds(rollout)) return Attempt{std::move(rollout), true};
  if (reference->load > kPromisingLoad || reference->depth > kPromisingDepth) {
    return NearMiss(bench, rollout);
  }

  rollout = Descend(bench, rollout, kEdgeIterations, succeeds);
  if (succeeds(rollout)) return Attempt{std::move(rollout), true};
  if (bench.virtual_contact && rollout.stages() < kLongestVirtualEdge) {
    Rollout helped = DescendWithVirtualContact(bench, reference->spline, rollout);
    if (!succeeds(helped)) helped = Descend(bench, helped, kEdgeIterations, succeeds);
    if (succeeds(helped) && !bench.stop()) return Attempt{std::move(helped), true};
  }
  return NearMiss(bench, rollout);
}

Attempt OptimizeWhole(const Workbench& bench, Attempt guess, double tolerance, int iterations) {
  // The cost is only a guide to soundness, so keep the last step that really is sound.
  const Rollout start = guess.rollout;
  int steps = 0;
  int sound_steps = 0;
  Descend(bench, start, iterations, [&](const Rollout& rollout) {
    ++steps;
    if (Succeeds(bench, rollout, tolerance)) {
      guess = {rollout, true};
      sound_steps = steps;
    }
    return false;
  });
  bench.simulators.accepted_whole_steps += sound_steps;
  return guess;
}

}  // namespace insat
