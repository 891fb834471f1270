#pragma once

#include <Eigen/Core>
#include <optional>

#include "core/optimize/spline.h"
#include "core/optimize/workbench.h"

namespace insat {

// A timed motion for a controller to follow.
struct Reference {
  Spline spline;
  double cost = 0;
  double load = 0;            // The largest torque that it needs, over the limit.
  double depth = 0;           // m: its deepest penetration.
  Eigen::VectorXd harshness;  // As PathSample's, at evenly spaced times.
};

// Bends and retimes a motion, keeping its ends, until it is smooth, clear of what it need not
// touch, and within the torque limits by leaning, folding or swinging. It may fall short.
// Returns nullopt if the motion is caught in a wall.
std::optional<Reference> ShapePath(const Workbench& bench, Spline spline);

// The joint torques, over their limits, that carry out a shaped motion at one time.
Eigen::VectorXd FeedForward(const Workbench& bench, Simulator& simulator, const Spline& spline,
                            double time);

}  // namespace insat
