#pragma once

#include <Eigen/Core>
#include <vector>

#include "clients/cli/identify/cell.h"

namespace insat::identify {

struct ContactForces {
  std::vector<Eigen::Vector3d> forces;  // N, on the arm, by touch.
  double unexplained = 0;               // N·m: the norm of the torque that is left.
};

// The forces that come nearest to taking `relief` (N·m) off the joints. They can only push, and
// keep within friction cones that are wider than the task's, as those may be wrong.
ContactForces ExplainByContact(const std::vector<Touch>& touches, const Eigen::VectorXd& relief);

}  // namespace insat::identify
