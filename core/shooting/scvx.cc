#include <algorithm>
#include <utility>

#include "core/shooting/shooting.h"

namespace insat {

Solution SolveScvx(const ControlProblem& problem, const Eigen::VectorXd& start,
                   const Eigen::MatrixXd& controls, const SolverOptions& options,
                   Executor& executor, const StopCondition& stop) {
  Shooting shooting(problem, start, controls, executor, stop);
  double radius = options.first_radius;
  // A step that is rejected needs no new model, and shrinks the radius, so it is no iteration.
  while (shooting.best().accepted_steps < options.max_iterations && radius >= options.min_radius) {
    if (!shooting.Expand()) break;
    const double tightness = options.first_radius / radius;
    const double predicted =
        shooting.BackwardPass(options.regularization * tightness * tightness, radius);
    Shooting::Trial trial{.cost = Shooting::kUnbounded};
    if (predicted > 0) trial = shooting.RollOut(1);
    const double gained = shooting.best().cost - trial.cost;
    if (!(gained > options.poor_ratio * predicted)) radius /= options.radius_factor;
    if (gained > options.good_ratio * predicted) radius *= options.radius_factor;
    const double step = std::min(1.0, 1 / tightness);
    if (gained > 0 && !shooting.Accept(std::move(trial), step, options)) break;
  }
  return shooting.best();
}

}  // namespace insat
