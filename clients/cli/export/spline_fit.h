#pragma once

#include <Eigen/Core>
#include <limits>

#include "core/spline/spline.h"

namespace insat {

// What one joint's motion must keep to at every instant.
struct MotionLimits {
  double lower = 0;                                               // rad
  double upper = 0;                                               // rad
  double velocity = std::numeric_limits<double>::infinity();      // rad/s
  double acceleration = std::numeric_limits<double>::infinity();  // rad/s²
  double jerk = std::numeric_limits<double>::infinity();          // rad/s³
};

// Moves the control points of one joint's spline q, but for the pinned ones, so as to minimise
//
//   mean over k of (q(times_k) - positions_k)²  +  smoothing_time⁶ * mean over time of jerk²
//
// with the control points of q and of its derivatives within `limits`. A B-spline
// stays within the range of its control points, so the limits then hold at every instant. Returns
// false if it finds no such spline.
bool FitWithinLimits(const Eigen::VectorXd& times, const Eigen::VectorXd& positions,
                     const MotionLimits& limits, double smoothing_time, Spline& spline);

}  // namespace insat
