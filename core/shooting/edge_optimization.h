#pragma once

#include <Eigen/Core>
#include <functional>
#include <optional>

#include "core/shooting/rollout.h"
#include "core/spline/timing.h"
#include "core/rules/planning_context.h"

// The paper's two optimisations. Both are thread-safe.

namespace insat {

// A sound rollout that either came to rest on its target, or is a near miss.
struct Attempt {
  Rollout rollout;
  bool arrived = false;
};

// The incremental one: finds a motion along `path`, leaving its first pose at `velocity` and, if
// that is already decided, with `torque`. It arrives if it ends within `tolerance` (rad). Returns
// nullopt if it gets nowhere.
std::optional<Attempt> OptimizeEdge(const PlanningContext& context, const Path& path,
                                    const Eigen::VectorXd& velocity,
                                    const std::optional<Eigen::VectorXd>& torque, double tolerance);

// The warm-started one: improves the whole of `guess`, and never makes it unsound or miss.
Attempt OptimizeWhole(const PlanningContext& context, Attempt guess, double tolerance, int iterations);

}  // namespace insat
