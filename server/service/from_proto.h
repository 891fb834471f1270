#pragma once

#include "core/model/scene_spec.h"
#include "core/planner.h"
#include "core/scene/problem.h"
#include "insat/v1/plan.pb.h"
#include "insat/v1/task.pb.h"

// A request in the core's terms. These check what the core's types cannot hold, such as a position
// of two numbers, and throw InvalidInput. The core checks the values.
namespace insat {

// For planning and verifying, so with `hulls_only` set.
SceneSpec ToSceneSpec(const v1::Scene& scene);

Problem ToProblem(const v1::PlanRequest& request);

Trajectory ToTrajectory(const v1::Trajectory& trajectory);

// Leaves `threads`, and whatever the request does not set, as they are in `defaults`.
PlannerOptions ToPlannerOptions(const v1::PlanOptions& options, PlannerOptions defaults);

}  // namespace insat
