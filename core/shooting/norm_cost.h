#pragma once

#include <Eigen/Core>
#include <cmath>

#include "core/geometry/arm_pose.h"
#include "core/shooting/quadratic.h"

namespace insat {

// The paper's risk transform, (exp(risk * cost) - 1) / risk, and its first two derivatives. Once
// the exponent is large it goes on as a straight line, so that it never overflows.
struct RiskTransform {
  RiskTransform(double cost, double risk);

  double value;
  double slope;
  double curvature;
};

// A weighted sum of smoothed norms, sqrt(|r|^2 + 1) - 1. Scale each residual r so that 1 is where
// its cost should turn from quadratic to linear.
class NormCost {
 public:
  // Also accumulates the gradient and the Gauss-Newton Hessian over `variables` into `expansion`,
  // unless that is null.
  NormCost(int variables, Quadratic* expansion);

  // `jacobian()` is d residual / d variables, from `first_variable` on. It is called only if
  // needed.
  template <typename Jacobian>
  void Add(double weight, const VectorView& residual, int first_variable,
           const Jacobian& jacobian) {
    const double norm = std::sqrt(residual.squaredNorm() + 1);
    sum_ += weight * (norm - 1);
    if (expansion_ != nullptr) Expand(weight, norm, residual, first_variable, jacobian());
  }

  // The same for a residual whose entry i depends on variable first_variable + i alone, by
  // slope[i].
  void AddDiagonal(double weight, const VectorView& residual, int first_variable,
                   const VectorView& slope);

  // Applies the risk transform, then `scale`, to the sum and its expansion. Returns the value.
  double Finish(double risk, double scale);

 private:
  void Expand(double weight, double norm, const VectorView& residual, int first_variable,
              const Eigen::MatrixXd& jacobian);

  Quadratic* expansion_;
  double sum_ = 0;
};

}  // namespace insat
