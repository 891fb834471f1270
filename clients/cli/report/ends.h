#pragma once

#include <json/value.h>

#include "core/options.h"
#include "core/scene/problem.h"

// A task's start and goal, as the report's page shows them.
namespace insat {

// {"start": poses}, even if the start is out of range. `problem` is in the request's joint
// order. Throws InvalidInput if it does not say where the arm is.
Json::Value DescribeStart(const Scene& scene, const Problem& problem);

// {"start": poses, "goal": poses}, the last only if the goal is not a place. `problem` is as
// CheckProblem returns it.
Json::Value DescribeEnds(const Scene& scene, const Problem& problem);

// Those, the path, the notes, and what CheckTask finds: "faults", and "ends" with each joint's
// position and holding torque. A position that is out of range is a fault. `problem` is in the
// request's joint order. Throws InvalidInput if it does not say where the arm is.
Json::Value DescribeTask(const Scene& scene, const Problem& problem, const PlannerOptions& options);

}  // namespace insat
