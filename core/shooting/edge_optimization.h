#pragma once

#include <Eigen/Core>
#include <functional>
#include <optional>

#include "core/rules/planning_context.h"
#include "core/shooting/rollout.h"
#include "core/shooting/settings.h"
#include "core/spline/timing.h"

// The paper's two optimisations. Both are thread-safe.

namespace insat {

// The incremental one: finds a motion along `path`, leaving its first pose at `velocity` and, if
// that is already decided, with `torque`. It has arrived if it ends within `tolerance` (rad), and
// is otherwise a sound near miss. Returns nullopt if it gets nowhere.
std::optional<Rollout> OptimizeEdge(const PlanningContext& context,
                                    const ShootingSettings& settings, const Path& path,
                                    const Eigen::VectorXd& velocity,
                                    const std::optional<Eigen::VectorXd>& torque, double tolerance);

// The warm-started one: improves the whole of `guess`, and never makes it unsound or miss.
Rollout OptimizeWhole(const PlanningContext& context, const ShootingSettings& settings,
                      const Rollout& guess, double tolerance, int iterations);

}  // namespace insat
