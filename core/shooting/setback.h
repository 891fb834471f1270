#pragma once

#include <Eigen/Core>

#include "core/geometry/path.h"

namespace insat {

// What an optimisation that failed has shown.
struct Setback {
  Eigen::VectorXd pose;  // Where it failed worst.
  // The poses of the motion before its first fault, from its first on; and those after its last
  // fault, up to its target. Neither is empty.
  Path before;
  Path after;
  bool to_goal = false;  // Is that target a goal?
};

}  // namespace insat
