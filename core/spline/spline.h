#pragma once

#include <Eigen/Core>

#include "core/geometry/path.h"

namespace insat {

// A joint motion as a uniform cubic B-spline.
struct Spline {
  // The first three control points fix the state at the start, and the last three at the end.
  static constexpr int kPinned = 3;

  // How the motion at one time depends on four control points, from `first` on.
  struct Basis {
    int first = 0;
    Eigen::Matrix<double, 4, 3> weights;  // Columns for position, velocity and acceleration.
  };

  int spans() const { return static_cast<int>(points.cols()) - 3; }

  // A time outside the spline is taken as its nearer end.
  Basis BasisAt(double time) const;
  // Columns for position, velocity and acceleration.
  void Evaluate(const Basis& basis, Eigen::MatrixX3d& motion) const {
    motion = points.middleCols<4>(basis.first).lazyProduct(basis.weights);
  }
  Eigen::MatrixX3d At(const Basis& basis) const {
    Eigen::MatrixX3d motion;
    Evaluate(basis, motion);
    return motion;
  }
  Eigen::MatrixX3d At(double time) const { return At(BasisAt(time)); }

  // The control points from the start to the end, which the motion runs close by.
  Path Polygon() const;
  // The pose at each end of each span, as columns.
  Eigen::MatrixXd Knots() const;

  // The weights of a basis's control points in the jerk, which is constant over a span.
  Eigen::Vector4d JerkWeights() const;

  // Makes it start in this state and come to rest at `end`.
  void Pin(const Eigen::VectorXd& position, const Eigen::VectorXd& velocity,
           const Eigen::VectorXd& end);

  Eigen::MatrixXd points;  // A column for each control point.
  double duration = 0;     // s
};

}  // namespace insat
