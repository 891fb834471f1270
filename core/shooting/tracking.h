#pragma once

#include <Eigen/Core>
#include <optional>

#include "core/rules/planning_context.h"
#include "core/shooting/rollout.h"
#include "core/shooting/settings.h"
#include "core/shooting/shooting_problem.h"
#include "core/spline/spline.h"

namespace insat {

// The optimiser's first guess: what a joint controller with feed-forward, clipped to the torque
// limits, makes of `reference`. It starts where the reference does, with `start_torque` (in
// multiples of the limits) if that is already decided.
//
// With `contacts`, their springs bear what the joints cannot, and their stiffness is filled in. The
// result then depends on virtual force.
Rollout Track(const PlanningContext& context, const ShootingSettings& settings,
              const Spline& reference, const std::optional<Eigen::VectorXd>& start_torque,
              VirtualSchedule* contacts = nullptr);

}  // namespace insat
