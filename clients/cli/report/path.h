#pragma once

#include <json/value.h>

#include <Eigen/Core>

#include "core/scene/problem.h"

namespace insat {

// What the report's page draws of the way between a problem's ends:
//   "places": [x, y, z] of each goal that is given as a place;
//   "waypoints": a "point" for each that is a place, and the bodies' "poses" for each other;
//   "lines": [from, to] of the retreat, and of the approach to the problem's own goal.
// `problem` is as CheckProblem returns it. `end` is where the joints end, in the model's order, or
// is empty if that is not known.
Json::Value DescribePath(const Scene& scene, const Problem& problem, const Eigen::VectorXd& end);

}  // namespace insat
