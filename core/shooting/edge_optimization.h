#pragma once

#include <Eigen/Core>
#include <functional>
#include <optional>

#include "core/rules/planning_context.h"
#include "core/shooting/rollout.h"
#include "core/shooting/setback.h"
#include "core/shooting/settings.h"
#include "core/spline/timing.h"

// The paper's two optimisations. Both are thread-safe.

namespace insat {

struct EdgeResult {
  // One that has arrived, or else a sound near miss. There is none if it got nowhere.
  std::optional<Rollout> rollout;
  std::optional<Setback> setback;  // If it has not arrived, and was not stopped.
};

// The incremental one: finds a motion along `path`, leaving its first pose at `velocity` and, if
// that is already decided, with `torque`. It has arrived if it ends within `tolerance` (rad). Where
// the arm is too weak for the path and can gather momentum, it may swing back first.
EdgeResult OptimizeEdge(const PlanningContext& context, const ShootingSettings& settings,
                        const Path& path, const Eigen::VectorXd& velocity,
                        const std::optional<Eigen::VectorXd>& torque, double tolerance);

// The warm-started one: improves the whole of `guess`, and never makes it unsound or miss.
Rollout OptimizeWhole(const PlanningContext& context, const ShootingSettings& settings,
                      const Rollout& guess, double tolerance, int iterations);

}  // namespace insat
