#pragma once

#include <Eigen/Core>
#include <functional>
#include <memory>
#include <vector>

#include "core/shooting/norm_cost.h"

namespace insat {

// One stage to first order in its dynamics and second in its cost, over [state; control].
struct StageModel {
  Eigen::MatrixXd transition;
  Quadratic cost;
};

// A discrete-time optimal control problem with bounded controls and non-negative costs.
class ControlProblem {
 public:
  // Evaluates stages for one thread. No answer may depend on an earlier call.
  class Evaluator {
   public:
    virtual ~Evaluator() = default;
    // Sets `next` and returns the stage's cost.
    virtual double Advance(int stage, const Eigen::VectorXd& state, const Eigen::VectorXd& control,
                           Eigen::VectorXd& next) = 0;
    // `next` is what Advance gave.
    virtual StageModel Expand(int stage, const Eigen::VectorXd& state,
                              const Eigen::VectorXd& control, const Eigen::VectorXd& next) = 0;
    // Also fills in `expansion`, unless it is null.
    virtual double FinalCost(const Eigen::VectorXd& state, Quadratic* expansion) = 0;
  };

  virtual ~ControlProblem() = default;
  virtual std::unique_ptr<Evaluator> NewEvaluator() const = 0;
  virtual Eigen::VectorXd lower_bound() const = 0;
  virtual Eigen::VectorXd upper_bound() const = 0;
  // Over [state; control]: how much a squared change of each counts when a step is held back.
  virtual Eigen::VectorXd step_metric() const = 0;
};

struct Solution {
  Eigen::MatrixXd states;    // A column for each stage, and one for the end.
  Eigen::MatrixXd controls;  // A column for each stage.
  // By stage, from the last backward pass: d control / d state.
  std::vector<Eigen::MatrixXd> gains;
  double cost = 0;
  int accepted_steps = 0;
};

struct SolverOptions {
  int max_iterations = 10;
  double tolerance = 1e-2;    // Stop when a step gains less than this share of the cost.
  double regularization = 0;  // The first weight on step_metric.
  // If set, stop at the first accepted step for which this holds.
  std::function<bool(const Solution&)> good_enough;

  // iLQR's regularisation falls after a long step, and rises after a short one or none.
  double min_regularization = 1e-6;
  double max_regularization = 1e6;
  double regularization_rise = 10;
  double regularization_fall = 3;

  // SCvx's trust region bounds each control's feed-forward. States are held to it softly, by a
  // weight that grows as it shrinks.
  double first_radius = 0.25;
  double min_radius = 1e-4;
  double radius_factor = 3;
  double poor_ratio = 0.25;  // It shrinks after a step that gains this share of its prediction,
  double good_ratio = 0.7;   // and grows after one that gains this.
};

}  // namespace insat
