#include <algorithm>
#include <utility>

#include "core/shooting/shooting.h"

namespace insat {
namespace {

// The trust region bounds each control's feed-forward. States are held to it softly, by a weight
// that grows as it shrinks.
constexpr double kFirstRadius = 0.25;
constexpr double kMinRadius = 1e-4;
constexpr double kRadiusFactor = 3;
// It shrinks after a step that gains less than this share of its prediction, and grows above this.
constexpr double kPoorRatio = 0.25;
constexpr double kGoodRatio = 0.7;

}  // namespace

Solution SolveScvx(const ControlProblem& problem, const Eigen::VectorXd& start,
                   const Eigen::MatrixXd& controls, const SolverOptions& options,
                   Executor& executor, const StopCondition& stop) {
  Shooting shooting(problem, start, controls, executor, stop);
  double radius = kFirstRadius;
  for (int i = 0; i < options.max_iterations && radius >= kMinRadius; ++i) {
    if (!shooting.Expand()) break;
    const double tightness = kFirstRadius / radius;
    const double predicted =
        shooting.BackwardPass(options.regularization * tightness * tightness, radius);
    Shooting::Trial trial{.cost = Shooting::kUnbounded};
    if (predicted > 0) trial = shooting.RollOut(1);
    const double gained = shooting.best().cost - trial.cost;
    if (gained < kPoorRatio * predicted) radius /= kRadiusFactor;
    if (gained > kGoodRatio * predicted) radius *= kRadiusFactor;
    const double step = std::min(1.0, 1 / tightness);
    if (gained > 0 && !shooting.Accept(std::move(trial), step, options)) break;
  }
  return shooting.best();
}

}  // namespace insat
