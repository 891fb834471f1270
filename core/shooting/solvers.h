#pragma once

#include "core/parallel/stop_condition.h"
#include "core/parallel/thread_pool.h"
#include "core/shooting/control_problem.h"

// Each improves `controls`, starting from their rollout from `start`. The result is always a true
// rollout, with controls inside their bounds.

namespace insat {

// iLQR, with adaptive regularisation and a parallel line search.
Solution SolveIlqr(const ControlProblem& problem, const Eigen::VectorXd& start,
                   const Eigen::MatrixXd& controls, const SolverOptions& options,
                   Executor& executor, const StopCondition& stop);

// Successive convexification: whole steps, inside a trust region that follows how well each was
// predicted.
Solution SolveScvx(const ControlProblem& problem, const Eigen::VectorXd& start,
                   const Eigen::MatrixXd& controls, const SolverOptions& options,
                   Executor& executor, const StopCondition& stop);

}  // namespace insat
