#pragma once

#include <limits>
#include <vector>

#include "core/shooting/solvers.h"

namespace insat {

// The best rollout of a control problem so far, and the linear-quadratic model about it. The
// solvers differ only in how they choose their steps.
class Shooting {
 public:
  static constexpr double kUnbounded = std::numeric_limits<double>::infinity();

  struct Trial {
    Eigen::MatrixXd states;
    Eigen::MatrixXd controls;
    double cost = 0;
  };

  Shooting(const ControlProblem& problem, const Eigen::VectorXd& start,
           const Eigen::MatrixXd& controls, Executor& executor, const StopCondition& stop);

  const Solution& best() const { return best_; }

  // Brings the model up to date. Returns false if there is none: the first rollout failed, or
  // `stop` holds.
  bool Expand();

  // Finds the model's best policy whose feed-forward moves no control by more than `radius`.
  // Returns the gain in cost that it predicts, or 0 if the model is not convex.
  double BackwardPass(double regularization, double radius = kUnbounded);

  // Follows that policy, with `step` times its feed-forward. The cost is infinite unless it is
  // below the best. Thread-safe.
  Trial RollOut(double step) const;

  // Makes `trial` the best. Returns whether the solver should go on, after a step of this size.
  bool Accept(Trial trial, double step, const SolverOptions& options);

 private:
  int stages() const { return static_cast<int>(best_.controls.cols()); }
  void Keep(Trial trial);
  bool SolveStage(int k, const Eigen::MatrixXd& hessian, const Eigen::MatrixXd& cross,
                  const Eigen::VectorXd& gradient, double radius);

  const ControlProblem& problem_;
  Executor& executor_;
  const StopCondition& stop_;
  const Eigen::VectorXd lower_ = problem_.lower_bound();
  const Eigen::VectorXd upper_ = problem_.upper_bound();
  const Eigen::VectorXd metric_ = problem_.step_metric();
  Solution best_;
  Eigen::MatrixXd feed_forward_;
  std::vector<StageModel> models_;
  Quadratic final_cost_;
  bool expanded_ = false;
};

}  // namespace insat
