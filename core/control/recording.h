#pragma once

#include <optional>

#include "core/control/settings.h"
#include "core/rules/planning_context.h"
#include "core/scene/trajectory.h"
#include "core/shooting/rollout.h"

namespace insat {

// Turns a rollout of the planning model into a plan for the scene itself: follows it there under
// feedback until the arm is at rest, and records what happened. Returns nullopt if the simulation
// fails or is stopped. The plan has yet to be verified.
std::optional<Trajectory> RecordPlan(const PlanningContext& context, const Rollout& rollout,
                                     const ControlSettings& settings = {});

}  // namespace insat
