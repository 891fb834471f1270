#include "core/spline/spline.h"

#include <algorithm>

namespace insat {

Spline::Basis Spline::BasisAt(double time) const {
  const double span = duration / spans();
  const double place = std::clamp(time, 0.0, duration) / span;
  Basis basis{.first = std::min(static_cast<int>(place), spans() - 1)};
  const double s = place - basis.first;
  const double r = 1 - s;
  basis.weights.col(0) << r * r * r, 4 - 3 * s * s * (1 + r), 4 - 3 * r * r * (1 + s), s * s * s;
  basis.weights.col(1) << -r * r, s * (3 * s - 4), r * (4 - 3 * r), s * s;
  basis.weights.col(2) << r, 3 * s - 2, 3 * r - 2, s;
  basis.weights *= Eigen::Vector3d(1.0 / 6, 0.5 / span, 1 / (span * span)).asDiagonal();
  return basis;
}

Path Spline::Polygon() const {
  Path path;
  for (int i = 0; i <= spans(); ++i) path.emplace_back(points.col(i + 1));
  return path;
}

Eigen::MatrixXd Spline::Knots() const {
  const int count = spans() + 1;
  return (points.leftCols(count) + 4 * points.middleCols(1, count) + points.rightCols(count)) / 6;
}

Eigen::Vector4d Spline::JerkWeights() const {
  const double rate = spans() / duration;
  return rate * rate * rate * Eigen::Vector4d(-1, 3, -3, 1);
}

void Spline::Pin(const Eigen::VectorXd& position, const Eigen::VectorXd& velocity,
                 const Eigen::VectorXd& end) {
  for (int i = 0; i < kPinned; ++i)
    points.col(i) = position + (i - 1) * duration / spans() * velocity;
  points.rightCols<kPinned>().colwise() = end;
}

}  // namespace insat
