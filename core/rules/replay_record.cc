#include "core/rules/replay_record.h"

#include <algorithm>

namespace insat {

using Eigen::MatrixXd;
using Eigen::VectorXd;

void Replay::Truncate(int steps) {
  for (MatrixXd* values :
       {&state, &torque, &planned_state, &planned_torque, &contact_torque, &stop_torque}) {
    *values = MatrixXd(values->leftCols(steps));
  }
  body_speed = VectorXd(body_speed.head(steps));
}

VectorXd Peak(const MatrixXd& values) { return values.cwiseAbs().rowwise().maxCoeff(); }

VectorXd PeakOnceBelow(const MatrixXd& values, const VectorXd& bounds) {
  VectorXd peak = VectorXd::Zero(values.rows());
  for (Eigen::Index row = 0; row < values.rows(); ++row) {
    bool below = false;
    for (const double value : values.row(row)) {
      below = below || std::abs(value) <= bounds[row];
      if (below) peak[row] = std::max(peak[row], std::abs(value));
    }
  }
  return peak;
}

MatrixXd Changes(const MatrixXd& values) {
  return values.rightCols(values.cols() - 1) - values.leftCols(values.cols() - 1);
}

VectorXd PeakMean(const MatrixXd& values, int window) {
  window = std::max(window, 1);
  VectorXd sum = VectorXd::Zero(values.rows());
  VectorXd peak = sum;
  for (Eigen::Index k = 0; k < values.cols(); ++k) {
    sum += values.col(k);
    if (k >= window) sum -= values.col(k - window);
    peak = peak.cwiseMax(sum.cwiseAbs());
  }
  return peak / window;
}

double PeakForce(std::span<const Touch* const> touches, int window) {
  window = std::max(window, 1);
  double sum = 0;
  double peak = 0;
  for (auto oldest = touches.begin(); const Touch* touch : touches) {
    sum += touch->force;
    while ((*oldest)->step <= touch->step - window) sum -= (*oldest++)->force;
    peak = std::max(peak, sum);
  }
  return peak / window;
}

}  // namespace insat
