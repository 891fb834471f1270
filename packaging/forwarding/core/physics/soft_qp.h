#pragma once

#include <Eigen/Core>
#include <optional>

#include "core/model/mujoco_arrays.h"

namespace insat {

// A small quadratic program that is always feasible: minimise
//   x' hessian x / 2 + gradient' x + row_weight * |excess of rows * x over its bounds|^2 / 2
// for x within its own bounds. A bound of magnitude mjMAXVAL is no bound.
struct SoftQp {
  RowMatrix hessian;
  Eigen::VectorXd gradient;
  Eigen::VectorXd lower;
  Eigen::VectorXd upper;
  RowMatrix rows;
  Eigen::VectorXd row_lower;
  Eigen::VectorXd row_upper;
  double row_weight = 1;
};

// Returns nullopt if the numbers are too ill-conditioned. The rows are soft on purpose: given hard
// rows that contradict each other and no compliances, mju_QP 4.1.0 reads through a null pointer.
inline std::optional<Eigen::VectorXd> Solve(const SoftQp& qp) {
  const auto n = static_cast<int>(qp.gradient.size());
  const auto m = static_cast<int>(qp.rows.rows());
  const Eigen::VectorXd threshold = Eigen::VectorXd::Zero(n + m);
  Eigen::VectorXd compliance = threshold;
  compliance.tail(m).setConstant(1 / qp.row_weight);
  Eigen::VectorXd x(n);
  const int outcome =
      mju_QP(x.data(), nullptr, nullptr, nullptr, qp.hessian.data(), qp.gradient.data(), n,
             qp.lower.data(), qp.upper.data(), qp.rows.data(), qp.row_lower.data(),
             qp.row_upper.data(), m, threshold.data(), compliance.data());
  if (outcome < 0 || !x.allFinite()) return std::nullopt;
  return x.cwiseMax(qp.lower).cwiseMin(qp.upper);
}

}  // namespace insat
