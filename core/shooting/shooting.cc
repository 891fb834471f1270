#include "core/shooting/shooting.h"

#include <mujoco/mujoco.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <utility>

namespace insat {

using Eigen::MatrixXd;
using Eigen::VectorXd;

Shooting::Shooting(const ControlProblem& problem, const VectorXd& start, const MatrixXd& controls,
                   Executor& executor, const StopCondition& stop)
    : problem_(problem),
      executor_(executor),
      stop_(stop),
      best_{.states = start.replicate(1, controls.cols() + 1),
            .controls = controls,
            .gains = std::vector<MatrixXd>(controls.cols(),
                                           MatrixXd::Zero(controls.rows(), start.size())),
            .cost = kUnbounded},
      feed_forward_(MatrixXd::Zero(controls.rows(), controls.cols())),
      models_(controls.cols()) {
  Keep(RollOut(0));
}

void Shooting::Keep(Trial trial) {
  best_.states = std::move(trial.states);
  best_.controls = std::move(trial.controls);
  best_.cost = trial.cost;
  expanded_ = false;
}

bool Shooting::Accept(Trial trial, double step, const SolverOptions& options) {
  const bool gained = best_.cost - trial.cost >= options.tolerance * step * best_.cost;
  Keep(std::move(trial));
  ++best_.accepted_steps;
  return !(options.good_enough && options.good_enough(best_)) && gained;
}

Shooting::Trial Shooting::RollOut(double step) const {
  const auto evaluator = problem_.NewEvaluator();
  Trial trial{best_.states, best_.controls};
  VectorXd state = best_.states.col(0);
  VectorXd control;
  VectorXd next;
  for (int k = 0; k < stages(); ++k) {
    next = state - best_.states.col(k);
    control =
        best_.controls.col(k) + step * feed_forward_.col(k) + best_.gains[k].lazyProduct(next);
    control = control.cwiseMax(lower_).cwiseMin(upper_);
    trial.cost += stop_() ? kUnbounded : evaluator->Advance(k, state, control, next);
    if (!(trial.cost < best_.cost)) break;
    trial.controls.col(k) = control;
    trial.states.col(k + 1) = state = next;
  }
  if (trial.cost < best_.cost) trial.cost += evaluator->FinalCost(state, nullptr);
  if (!(trial.cost < best_.cost)) trial.cost = kUnbounded;
  return trial;
}

bool Shooting::Expand() {
  if (best_.cost == kUnbounded) return false;
  if (!std::exchange(expanded_, true)) {
    executor_.ParallelChunks(stages(), [&](int begin, int end) {
      const auto evaluator = problem_.NewEvaluator();
      for (int k = begin; k < end && !stop_(); ++k) {
        models_[k] = evaluator->Expand(k, best_.states.col(k), best_.controls.col(k),
                                       best_.states.col(k + 1));
      }
    });
    problem_.NewEvaluator()->FinalCost(best_.states.col(stages()), &final_cost_);
  }
  return !stop_();
}

// Regularising the state as well as the control keeps the feedback gains up while steps shrink,
// which is what holds a trial near the contacts that were linearised.
double Shooting::BackwardPass(double regularization, double radius) {
  const Eigen::Index nx = best_.states.rows();
  const Eigen::Index nu = best_.controls.rows();
  Quadratic value = final_cost_;
  double predicted = 0;
  MatrixXd carried;
  MatrixXd hessian;
  for (int k = stages() - 1; k >= 0; --k) {
    const StageModel& model = models_[k];
    const VectorXd gradient = model.cost.gradient + model.transition.transpose() * value.gradient;
    carried.noalias() = value.hessian * model.transition;
    hessian = model.cost.hessian;
    hessian.noalias() += model.transition.transpose() * carried;
    hessian.diagonal() += regularization * metric_;
    const MatrixXd curvature = hessian.bottomRightCorner(nu, nu);
    const MatrixXd cross = hessian.bottomLeftCorner(nu, nx);
    if (stop_() || !SolveStage(k, curvature, cross, gradient.tail(nu), radius)) return 0;
    const auto step = feed_forward_.col(k);
    predicted -= step.dot(gradient.tail(nu) + curvature * step / 2);
    // The free controls are optimal and the clamped ones have no gain, so no other terms remain.
    value.gradient = gradient.head(nx) + cross.transpose() * step;
    carried = hessian.topLeftCorner(nx, nx);
    carried.noalias() += cross.transpose() * best_.gains[k];
    value.hessian = (carried + carried.transpose()) / 2;
  }
  return predicted;
}

// Minimises one stage's quadratic within the control bounds.
bool Shooting::SolveStage(int k, const MatrixXd& hessian, const MatrixXd& cross,
                          const VectorXd& gradient, double radius) {
  if (!hessian.allFinite() || !gradient.allFinite()) return false;
  const auto nu = static_cast<int>(gradient.size());
  const VectorXd lower = (lower_ - best_.controls.col(k)).cwiseMax(-radius);
  const VectorXd upper = (upper_ - best_.controls.col(k)).cwiseMin(radius);
  VectorXd step = VectorXd::Zero(nu);
  VectorXd work(nu * (nu + 7));
  Eigen::VectorXi free(nu);
  const int count = mju_boxQP(step.data(), work.data(), free.data(), hessian.data(),
                              gradient.data(), nu, lower.data(), upper.data());
  if (count < 0) return false;
  const auto rows = free.head(count);
  const Eigen::LLT<MatrixXd> factor(hessian(rows, rows));
  if (factor.info() != Eigen::Success) return false;
  const MatrixXd gain = factor.solve(MatrixXd(-cross(rows, Eigen::all)));
  feed_forward_.col(k) = step;
  best_.gains[k].setZero();
  best_.gains[k](rows, Eigen::all) = gain;
  return true;
}

}  // namespace insat
