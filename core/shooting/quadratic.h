#pragma once

#include <Eigen/Core>

namespace insat {

// A cost to second order.
struct Quadratic {
  Eigen::VectorXd gradient;
  Eigen::MatrixXd hessian;
};

}  // namespace insat
