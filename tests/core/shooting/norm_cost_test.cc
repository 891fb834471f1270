#include "core/shooting/norm_cost.h"

#include <catch2/catch.hpp>

#include "tests/core/scenes.h"

namespace insat::test {

TEST_CASE("the risk transform is the paper's, is the identity at zero risk, and never overflows") {
  CHECK(RiskTransform(2, 0.5).value == Approx((std::exp(1.0) - 1) / 0.5));
  CHECK(RiskTransform(2, 0).value == 2);
  CHECK(RiskTransform(2, 1e-14).value == Approx(2));
  CHECK(RiskTransform(1e9, -0.25).value == Approx(4));
  CHECK(std::isfinite(RiskTransform(1e100, 1).value));
  CHECK(RiskTransform(2e100, 1).value > RiskTransform(1e100, 1).value);
}

TEST_CASE("a cost's gradient and Hessian match finite differences when its residuals are linear") {
  const double risk = GENERATE(0.0, 0.05, -0.05, 5.0);
  std::mt19937 random(5);
  const Eigen::MatrixXd map = RandomVector(random, 12, 2).reshaped(3, 4);
  const Eigen::VectorXd slope = RandomVector(random, 2, 3);
  const auto evaluate = [&](const Eigen::VectorXd& x, Quadratic* expansion) {
    NormCost cost(5, expansion);
    cost.Add(1.5, map * x.tail(4), 1, [&] { return Eigen::MatrixXd(map); });
    cost.AddDiagonal(0.7, slope.cwiseProduct(x.head(2)), 0, slope);
    return cost.Finish(risk, 0.3);
  };
  const auto expand = [&](const Eigen::VectorXd& x) {
    Quadratic expansion;
    evaluate(x, &expansion);
    return expansion;
  };
  const auto value = [&](const Eigen::VectorXd& x) { return Values({evaluate(x, nullptr)}); };
  const auto gradient = [&](const Eigen::VectorXd& x) { return expand(x).gradient; };
  const Eigen::VectorXd x = RandomVector(random, 5, 2);
  CHECK(RelativeError(expand(x).gradient.transpose(), Differences(value, x, 1e-5)) < 1e-7);
  CHECK(RelativeError(expand(x).hessian, Differences(gradient, x, 1e-5)) < 1e-7);
}

}  // namespace insat::test
