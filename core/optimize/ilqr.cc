#include "core/optimize/ilqr.h"

#include <mujoco/mujoco.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <limits>
#include <optional>

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Each pair is tried in parallel. Batches have a fixed size so that threads cannot change a result.
constexpr std::array<std::array<double, 2>, 2> kStepSizes = {{{1, 0.5}, {0.2, 0.05}}};
constexpr int kStagesPerJob = 16;
constexpr double kLeastRegularization = 1e-6;
constexpr double kMostRegularization = 1e6;
constexpr double kRegularizationRise = 10;
constexpr double kRegularizationFall = 3;
constexpr double kNoCost = std::numeric_limits<double>::infinity();

class Ilqr {
 public:
  Ilqr(const ControlProblem& problem, Executor& executor, const StopCondition& stop)
      : problem_(problem), executor_(executor), stop_(stop) {}

  IlqrSolution Solve(const VectorXd& start, const MatrixXd& controls, const IlqrOptions& options) {
    RollOutGuess(start, controls);
    double regularization = options.regularization;
    bool expanded = false;
    for (int i = 0; i < options.max_iterations && best_.cost < kNoCost; ++i) {
      if (!expanded) ExpandStages();
      expanded = true;
      if (stop_()) break;
      const double before = best_.cost;
      const double step = BackwardPass(regularization) ? LineSearch() : 0;
      if (step >= kStepSizes[0][1]) {
        regularization /= kRegularizationFall;
      } else {
        regularization = std::max(kRegularizationRise * regularization, kLeastRegularization);
      }
      if (regularization > kMostRegularization) break;
      if (step == 0) continue;
      expanded = false;
      ++best_.accepted_steps;
      if (options.good_enough && options.good_enough(best_)) break;
      if (before - best_.cost < options.tolerance * step * before) break;
    }
    return std::move(best_);
  }

 private:
  struct Trial {
    MatrixXd states;
    MatrixXd controls;
    double cost = 0;
  };

  int stages() const { return static_cast<int>(best_.controls.cols()); }

  void RollOutGuess(const VectorXd& start, const MatrixXd& controls) {
    best_.controls = controls;
    best_.states = start.replicate(1, stages() + 1);
    best_.gains.assign(stages(), MatrixXd::Zero(controls.rows(), start.size()));
    best_.cost = kNoCost;
    feed_forward_.setZero(controls.rows(), stages());
    models_.resize(stages());
    Accept(RollOut(0));
  }

  void Accept(Trial trial) {
    best_.states = std::move(trial.states);
    best_.controls = std::move(trial.controls);
    best_.cost = trial.cost;
  }

  // Gives up, with no cost, as soon as it cannot beat the best.
  Trial RollOut(double step) const {
    const auto evaluator = problem_.NewEvaluator();
    Trial trial{best_.states, best_.controls};
    VectorXd state = best_.states.col(0);
    VectorXd control;
    VectorXd next;
    for (int k = 0; k < stages() && trial.cost < best_.cost; ++k) {
      control = best_.controls.col(k) + step * feed_forward_.col(k) +
                best_.gains[k] * (state - best_.states.col(k));
      control = control.cwiseMax(lower_).cwiseMin(upper_);
      trial.cost += stop_() ? kNoCost : evaluator->Advance(k, state, control, next);
      if (!(trial.cost < kNoCost)) break;
      trial.controls.col(k) = control;
      trial.states.col(k + 1) = state = next;
    }
    if (trial.cost < best_.cost) trial.cost += evaluator->FinalCost(state, nullptr);
    if (!(trial.cost < best_.cost)) trial.cost = kNoCost;
    return trial;
  }

  void ExpandStages() {
    executor_.ParallelFor((stages() + kStagesPerJob - 1) / kStagesPerJob, [&](int job) {
      const auto evaluator = problem_.NewEvaluator();
      const int end = std::min(stages(), (job + 1) * kStagesPerJob);
      for (int k = job * kStagesPerJob; k < end && !stop_(); ++k) {
        models_[k] = evaluator->Expand(k, best_.states.col(k), best_.controls.col(k),
                                       best_.states.col(k + 1));
      }
    });
    problem_.NewEvaluator()->FinalCost(best_.states.col(stages()), &final_cost_);
  }

  // Regularising the state as well as the control keeps the feedback gains up while steps shrink,
  // which is what holds a trial near the contacts that were linearised.
  bool BackwardPass(double regularization) {
    const Eigen::Index nx = best_.states.rows();
    const Eigen::Index nu = best_.controls.rows();
    Quadratic value = final_cost_;
    MatrixXd carried;
    MatrixXd hessian;
    for (int k = stages() - 1; k >= 0; --k) {
      const StageModel& model = models_[k];
      const VectorXd gradient = model.cost.gradient + model.transition.transpose() * value.gradient;
      carried.noalias() = value.hessian * model.transition;
      hessian = model.cost.hessian;
      hessian.noalias() += model.transition.transpose() * carried;
      hessian.diagonal() += regularization * metric_;
      const auto cross = hessian.bottomLeftCorner(nu, nx);
      if (!SolveStage(k, hessian.bottomRightCorner(nu, nu), cross, gradient.tail(nu))) return false;
      // The free controls are optimal and the clamped ones have no gain, so no other terms remain.
      value.gradient = gradient.head(nx) + cross.transpose() * feed_forward_.col(k);
      carried = hessian.topLeftCorner(nx, nx);
      carried.noalias() += cross.transpose() * best_.gains[k];
      value.hessian = (carried + carried.transpose()) / 2;
    }
    return true;
  }

  // Minimises one stage's quadratic within the control bounds.
  bool SolveStage(int k, const MatrixXd& hessian, const MatrixXd& cross, const VectorXd& gradient) {
    if (!hessian.allFinite() || !gradient.allFinite()) return false;
    const auto nu = static_cast<int>(gradient.size());
    const VectorXd lower = lower_ - best_.controls.col(k);
    const VectorXd upper = upper_ - best_.controls.col(k);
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

  // Returns the step size that was accepted, or 0.
  double LineSearch() {
    for (const auto& steps : kStepSizes) {
      std::array<Trial, 2> trials;
      executor_.ParallelFor(2, [&](int i) { trials[i] = RollOut(steps[i]); });
      const int winner = trials[1].cost < trials[0].cost ? 1 : 0;
      if (trials[winner].cost < best_.cost) {
        Accept(std::move(trials[winner]));
        return steps[winner];
      }
    }
    return 0;
  }

  const ControlProblem& problem_;
  Executor& executor_;
  const StopCondition& stop_;
  const VectorXd lower_ = problem_.lower_bound();
  const VectorXd upper_ = problem_.upper_bound();
  const VectorXd metric_ = problem_.step_metric();
  IlqrSolution best_;
  MatrixXd feed_forward_;
  std::vector<StageModel> models_;
  Quadratic final_cost_;
};

}  // namespace

IlqrSolution SolveIlqr(const ControlProblem& problem, const VectorXd& start,
                       const MatrixXd& controls, const IlqrOptions& options, Executor& executor,
                       const StopCondition& stop) {
  return Ilqr(problem, executor, stop).Solve(start, controls, options);
}

}  // namespace insat
