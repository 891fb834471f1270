#pragma once

#include <optional>

#include "core/optimize/rollout.h"
#include "core/optimize/workbench.h"
#include "core/verify/trajectory.h"

namespace insat {

// Turns a rollout of the planning model into a plan for the scene itself: follows it there under
// feedback until the arm is at rest, and records what happened. Returns nullopt if the simulation
// fails or is stopped. The plan has yet to be verified.
std::optional<Trajectory> Realize(const Workbench& bench, const Rollout& rollout);

}  // namespace insat
