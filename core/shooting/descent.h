#pragma once

#include <functional>

#include "core/rules/planning_context.h"
#include "core/shooting/rollout.h"
#include "core/shooting/settings.h"
#include "core/spline/spline.h"

// Runs the settings' solver on a ShootingProblem.

namespace insat {

// With real forces alone. Ends early at a rollout that is `good_enough`, if that is set.
Rollout Descend(const PlanningContext& context, const ShootingSettings& settings,
                const Rollout& guess, int iterations,
                const std::function<bool(const Rollout&)>& good_enough = {});

// Starts afresh along `reference`, which `guess` failed to follow, with virtual forces bearing what
// the joints cannot. Raises their cost until they are gone, and returns what the same torques then
// do without them.
Rollout DescendWithVirtualContact(const PlanningContext& context, const ShootingSettings& settings,
                                  const Spline& reference, const Rollout& guess);

}  // namespace insat
