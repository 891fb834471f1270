#pragma once

#include <Eigen/Core>

#include "core/dynamics/planning_data.h"
#include "core/geometry/path.h"

namespace insat {

// Where a path is hardest to hold, leaning on the supports that are near it. Friction and momentum
// are not counted on.
struct Bottleneck {
  Eigen::VectorXd pose;
  // The largest load there, and which it is: a joint's or, past those, a limit on contact force.
  int limit = 0;
  double load = 0;
  // Every pose leaves the planner's usual torque in hand with this share of the payload's mass.
  // It is 0 if some pose does not even with none.
  double payload_share = 1;
};

// `path` is not empty.
Bottleneck FindBottleneck(PlanningData& arm, const Path& path);

}  // namespace insat
