#pragma once

#include <Eigen/Core>
#include <optional>

#include "core/optimize/rollout.h"
#include "core/optimize/spline.h"
#include "core/optimize/workbench.h"

namespace insat {

// The optimiser's first guess: what a joint controller with feed-forward, clipped to the torque
// limits, makes of `reference`. It starts where the reference does, with `start_torque` (in
// multiples of the limits) if that is already decided.
Rollout Track(const Workbench& bench, const Spline& reference,
              const std::optional<Eigen::VectorXd>& start_torque);

}  // namespace insat
