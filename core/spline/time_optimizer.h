#pragma once

#include <Eigen/Core>
#include <optional>

#include "core/geometry/path.h"
#include "core/rules/planning_context.h"
#include "core/spline/settings.h"
#include "core/spline/spline.h"

// Finds the quickest motion near a path that touches nothing. The motion q(t) is a cubic B-spline
// with both ends pinned, and its duration T is a variable along with its control points:
//
//   minimise   log T + w Σ max(r_j, 0)² / 2 + a little smoothing
//   such that  q̇, q̈ and the jerk are within their limits at every instant.
//
// The r_j are the rules' residuals at the samples, which keep the gaps, the torques and the joints'
// ranges (rule_penalty.h). The limits are kept by a logarithmic barrier (limit_barrier.h), whose
// weight falls as the solver goes. Each iteration is one damped Gauss-Newton step, on a banded
// system with one more row for T. docs/algorithm.md has the derivation.

namespace insat {

// Leaves the first pose of `path` at `start_velocity`, and comes to rest at its last. Returns
// nullopt if it cannot clear the obstacles or keep the torque limits, or is stopped.
std::optional<Spline> OptimizeTime(const PlanningContext& context,
                                   const TimeOptimizerSettings& settings, const Path& path,
                                   const Eigen::VectorXd& start_velocity);

}  // namespace insat
