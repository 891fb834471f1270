#include <Eigen/LU>
#include <catch2/catch.hpp>

#include "core/shooting/solvers.h"
#include "tests/core/scenes.h"

namespace insat::test {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// x' = A x + B u, at a cost of (|x|^2 + |u|^2) / 2, with three states and two controls.
struct LinearProblem : ControlProblem {
  struct Stages : Evaluator {
    explicit Stages(MatrixXd transition) : transition(std::move(transition)) {}
    double Advance(int /*stage*/, const VectorXd& x, const VectorXd& u, VectorXd& next) override {
      next = transition.leftCols(3) * x + transition.rightCols(2) * u;
      return (x.squaredNorm() + u.squaredNorm()) / 2;
    }
    StageModel Expand(int /*stage*/, const VectorXd& x, const VectorXd& u,
                      const VectorXd& /*next*/) override {
      return {transition, {(VectorXd(5) << x, u).finished(), MatrixXd::Identity(5, 5)}};
    }
    double FinalCost(const VectorXd& x, Quadratic* expansion) override {
      if (expansion != nullptr) *expansion = {x, MatrixXd::Identity(3, 3)};
      return x.squaredNorm() / 2;
    }
    MatrixXd transition;
  };

  explicit LinearProblem(double bound) : bound(bound) {
    std::mt19937 random(6);
    transition = RandomVector(random, 15, 0.8).reshaped(3, 5);
  }
  std::unique_ptr<Evaluator> NewEvaluator() const override {
    return std::make_unique<Stages>(transition);
  }
  VectorXd lower_bound() const override { return -upper_bound(); }
  VectorXd upper_bound() const override { return VectorXd::Constant(2, bound); }
  VectorXd step_metric() const override { return VectorXd::Ones(5); }

  Solution Solve(const MatrixXd& controls, int iterations) const {
    ThreadPool pool(0);
    Executor executor(pool, 1);
    return solver(*this, start, controls, {.max_iterations = iterations, .tolerance = 0}, executor,
                  [] { return false; });
  }

  decltype(&SolveIlqr) solver = SolveIlqr;
  double bound;
  MatrixXd transition;
  VectorXd start = Values({1, -2, 3});
};

}  // namespace

TEST_CASE("iLQR matches the Riccati solution of a linear-quadratic problem in one iteration") {
  const LinearProblem problem(1e6);
  const Solution solution = problem.Solve(MatrixXd::Zero(2, 20), 1);
  const MatrixXd a = problem.transition.leftCols(3);
  const MatrixXd b = problem.transition.rightCols(2);
  MatrixXd p = MatrixXd::Identity(3, 3);
  for (int k = 19; k >= 0; --k) {
    const MatrixXd gain =
        -(MatrixXd::Identity(2, 2) + b.transpose() * p * b).inverse() * b.transpose() * p * a;
    p = MatrixXd::Identity(3, 3) + a.transpose() * p * (a + b * gain);
    CHECK(RelativeError(solution.gains[k], gain) < 1e-9);
    CHECK((solution.controls.col(k) - gain * solution.states.col(k)).norm() < 1e-7);
  }
  CHECK(solution.cost == Approx(problem.start.dot(p * problem.start) / 2).epsilon(1e-9));
}

TEST_CASE("with bounded controls, each solver ends where no allowed change of a control helps") {
  LinearProblem problem(0.2);
  problem.solver = GENERATE(&SolveIlqr, &SolveScvx);
  const Solution solution = problem.Solve(MatrixXd::Zero(2, 8), 30);
  CHECK(solution.controls.lpNorm<Eigen::Infinity>() == Approx(0.2));
  for (int i = 0; i < solution.controls.size(); ++i) {
    for (const double change : {-1e-3, 1e-3}) {
      MatrixXd controls = solution.controls;
      controls(i) += change;
      CHECK(problem.Solve(controls, 0).cost >= solution.cost - 1e-12);
    }
  }
}

}  // namespace insat::test
