#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <vector>

#include "core/geometry/kinematics.h"
#include "core/scene/trajectory.h"

namespace insat {

// m, by contact pair: the gap in this pose to an obstacle that may not be touched. It is infinite
// for other pairs, and where the scene's error could not close half of it.
std::vector<double> ForbiddenGaps(Kinematics& arm, const Eigen::VectorXd& pose);

// m: how much nearer such an obstacle may be than is stated, if its surface may be out by `shift`
// but is known to leave the arm room where it stands `gap` away.
inline double RoomToLeave(double shift, double gap) { return std::min(shift, gap / 2); }

// The ways in which a cell's errors would hurt one plan most.
struct Exposure {
  // `plan` must be well formed.
  Exposure(Kinematics& arm, const Trajectory& plan);

  bool leans = false;
  Eigen::Matrix3Xd toward_arm;  // By body: the way from a support to where the plan passes it.
  // By body. A seam is where the arm passes straight from one support to another that is level with
  // it. The two have opposite signs, the first that is left has -1, and a body at no seam has 0.
  std::vector<int> seam_sides;
  // The ForbiddenGaps at the start, where the arm stands. Unless the scene states how far out an
  // obstacle may be, it is not taken to be in the goal either, and these are the lesser of the two.
  std::vector<double> end_gaps;
  Eigen::VectorXd peak_torque;  // By joint, with its sign.
};

}  // namespace insat
