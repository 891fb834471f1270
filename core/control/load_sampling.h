#pragma once

#include "core/control/loads.h"
#include "core/control/settings.h"
#include "core/rules/planning_context.h"
#include "core/rules/replay_record.h"
#include "core/scene/trajectory.h"

namespace insat {

// In the request's order.
std::vector<PlannedJoint> PlannedJoints(const Scene& scene);

// The loads along a plan, whose replay is complete.
Loads SampleLoads(const PlanningContext& context, const Trajectory& plan, const Replay& replay,
                  const LoadSettings& settings = {});

}  // namespace insat
