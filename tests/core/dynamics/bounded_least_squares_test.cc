#include "core/dynamics/bounded_least_squares.h"

#include <catch2/catch.hpp>

#include "tests/core/scenes.h"

namespace insat::test {

// The cost is convex, so these conditions prove a solution: the slope is zero along a variable that
// is inside its bounds, and points inwards at a bound.
TEST_CASE("on random problems, bounded least squares meets the conditions for a minimum") {
  using Eigen::VectorXd;
  std::mt19937 random(31);
  BoundedLeastSquares problem;
  int on_bounds = 0;
  int inside = 0;
  for (int trial = 0; trial < 400; ++trial) {
    const int rows = 1 + trial % 9;
    const int size = trial % 50 == 0 ? 150 : 1 + static_cast<int>(random() % 12);
    const bool pushes = trial % 2 == 0;  // As forces do. The rest are as a projection's steps.
    const VectorXd offset = RandomVector(random, rows, 3);
    const VectorXd weight = VectorXd::Constant(size, trial % 4 == 0 ? 1e-6 : 1);
    const double row_weight = trial % 3 == 0 ? 0.5 : 0;
    const double excess_weight = trial % 5 == 0 ? 1000 : 1;
    const double lower = pushes ? 0 : -0.3;
    const double upper = pushes ? BoundedLeastSquares::kNoBound : 0.3;
    Eigen::MatrixXd matrix = RandomVector(random, 1L * rows * size, 2).reshaped(rows, size);
    if (size > 1) matrix.col(1) = matrix.col(0);  // Two supports in one place.
    problem.Clear();
    for (const double value : offset) problem.AddRow({value, row_weight, -0.8, 0.8});
    for (int i = 0; i < size; ++i) problem.AddVariable({weight[i], lower, upper}) = matrix.col(i);
    REQUIRE(problem.Solve(excess_weight));

    const VectorXd x = problem.x();
    const VectorXd t = offset + matrix * x;
    REQUIRE((problem.t() - t).norm() < 1e-9);
    const VectorXd excess = t - t.cwiseMax(-0.8).cwiseMin(0.8);
    const VectorXd slope =
        weight.cwiseProduct(x) + matrix.transpose() * (row_weight * t + excess_weight * excess);
    for (int i = 0; i < size; ++i) {
      REQUIRE((x[i] >= lower && x[i] <= upper));
      if (x[i] > lower + 1e-12) REQUIRE(slope[i] < 1e-5);
      if (x[i] < upper - 1e-12) REQUIRE(slope[i] > -1e-5);
      ++(x[i] > lower && x[i] < upper ? inside : on_bounds);
    }
  }
  CHECK(std::min(inside, on_bounds) > 300);
}

}  // namespace insat::test
