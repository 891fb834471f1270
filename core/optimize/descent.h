#pragma once

#include <functional>

#include "core/optimize/rollout.h"
#include "core/optimize/spline.h"
#include "core/optimize/workbench.h"

// Runs the workbench's solver on a ContactProblem.

namespace insat {

// With real forces alone. Ends early at a rollout that is `good_enough`, if that is set.
Rollout Descend(const Workbench& bench, const Rollout& guess, int iterations,
                const std::function<bool(const Rollout&)>& good_enough = {});

// Starts afresh along `reference`, which `guess` failed to follow, with virtual forces bearing what
// the joints cannot. Raises their cost until they are gone, and returns what the same torques then
// do without them.
Rollout DescendWithVirtualContact(const Workbench& bench, const Spline& reference,
                                  const Rollout& guess);

}  // namespace insat
