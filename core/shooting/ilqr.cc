#include <algorithm>
#include <array>
#include <utility>

#include "core/shooting/shooting.h"

namespace insat {
namespace {

// Each pair is tried in parallel. Batches have a fixed size so that threads cannot change a result.
constexpr std::array<std::array<double, 2>, 2> kStepSizes = {{{1, 0.5}, {0.2, 0.05}}};

struct LineSearchResult {
  double step = 0;  // 0 if none was found.
  Shooting::Trial trial;
};

LineSearchResult LineSearch(const Shooting& shooting, Executor& executor) {
  for (const auto& steps : kStepSizes) {
    std::array<Shooting::Trial, 2> trials;
    executor.ParallelFor(2, [&](int i) { trials[i] = shooting.RollOut(steps[i]); });
    const int winner = trials[1].cost < trials[0].cost ? 1 : 0;
    if (trials[winner].cost < shooting.best().cost)
      return {steps[winner], std::move(trials[winner])};
  }
  return {};
}

}  // namespace

Solution SolveIlqr(const ControlProblem& problem, const Eigen::VectorXd& start,
                   const Eigen::MatrixXd& controls, const SolverOptions& options,
                   Executor& executor, const StopCondition& stop) {
  Shooting shooting(problem, start, controls, executor, stop);
  double regularization = options.regularization;
  for (int i = 0; i < options.max_iterations && regularization <= options.max_regularization; ++i) {
    if (!shooting.Expand()) break;
    LineSearchResult found;
    if (shooting.BackwardPass(regularization) > 0) found = LineSearch(shooting, executor);
    regularization =
        found.step >= kStepSizes[0][1]
            ? regularization / options.regularization_fall
            : std::max(options.regularization_rise * regularization, options.min_regularization);
    if (found.step > 0 && !shooting.Accept(std::move(found.trial), found.step, options)) break;
  }
  return shooting.best();
}

}  // namespace insat
