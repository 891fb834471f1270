#pragma once

#include <Eigen/Core>
#include <optional>

#include "core/spline/spline.h"
#include "core/rules/planning_context.h"

namespace insat {

// A timed motion for a controller to follow.
struct OptimizedSpline {
  Spline spline;
  double cost = 0;
  double load = 0;            // The largest torque that it needs, over the limit.
  double depth = 0;           // m: its deepest penetration.
  Eigen::VectorXd contact_overspeed;  // As SplineSample's, at evenly spaced times.
};

// Bends and retimes a motion, keeping its ends, until it is smooth, clear of what it need not
// touch, and within the torque limits by leaning, folding or swinging. It may fall short.
// Returns nullopt if the motion is caught in a wall.
std::optional<OptimizedSpline> OptimizeSpline(const PlanningContext& context, Spline spline);

// The joint torques, over their limits, that carry out a shaped motion at one time.
Eigen::VectorXd FeedForward(const PlanningContext& context, PlanningData& arm, const Spline& spline,
                            double time);

}  // namespace insat
