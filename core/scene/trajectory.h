#pragma once

#include <Eigen/Core>
#include <vector>

namespace insat {

// A controller interpolates all of these linearly in time, and applies
// clip(torque + gain * ([q; v] - [position; velocity])).
struct TrajectoryPoint {
  double time = 0;  // s
  Eigen::VectorXd position;
  Eigen::VectorXd velocity;
  Eigen::VectorXd torque;  // The whole joint torque, gravity included.
  Eigen::MatrixXd gain;    // n by 2n.
};

// Time starts at 0 and rises strictly.
using Trajectory = std::vector<TrajectoryPoint>;

}  // namespace insat
