#pragma once

#include "core/parallel/stop_condition.h"
#include "core/scene/problem.h"
#include "core/scene/scene.h"

namespace insat {

// The scene with its clouds made solid. The points that lie on the robot at its start, on a payload
// or on a support are dropped, and boxes that are kept off cover the rest. `problem` is as
// CheckProblem returns it. Points more than `clearance` (m) beyond the arm's reach are left out.
// If `stop` cuts in, fewer points are dropped. Throws InvalidInput.
Scene CoverClouds(
    const Scene& scene, const Problem& problem, double clearance = 0,
    const StopCondition& stop = [] { return false; });

// The scene's clouds, without their points on the robot at `position` and on other known shapes.
// CoverClouds drops no more of those, so they can serve for motions that start elsewhere.
std::vector<SensedCloud> FilterClouds(const Scene& scene, const Eigen::VectorXd& position,
                                      const StopCondition& stop);

}  // namespace insat
