#pragma once

#include <Eigen/Core>
#include <atomic>
#include <cstdint>
#include <optional>

#include "core/optimize/path_shaping.h"
#include "core/optimize/rollout.h"
#include "core/optimize/timing.h"
#include "core/optimize/workbench.h"

namespace insat {

// A sound rollout that either came to rest on its target, or is a near miss.
struct Attempt {
  Rollout rollout;
  bool arrived = false;
};

// The paper's two optimisations. Thread-safe.
class Optimizer {
 public:
  explicit Optimizer(const Workbench& bench) : bench_(bench) {}

  // The incremental one: finds a motion along `path`, leaving its first pose at `velocity` and, if
  // that is already decided, with `torque`. It arrives if it ends within `tolerance` (rad).
  // Returns nullopt if it gets nowhere.
  std::optional<Attempt> Connect(const Path& path, const Eigen::VectorXd& velocity,
                                 const std::optional<Eigen::VectorXd>& torque,
                                 double tolerance) const;

  // The warm-started one: improves the whole of `guess`, and never makes it unsound or miss.
  Attempt Refine(Attempt guess, double tolerance, int iterations);

  std::int64_t accepted_whole_steps() const { return accepted_whole_steps_; }

 private:
  const Workbench& bench_;
  std::atomic<std::int64_t> accepted_whole_steps_ = 0;
};

// Optimises `guess` with virtual contact forces, raising their cost until they are gone, and
// returns what the same torques then do without them.
Rollout OptimizeWithVirtualContact(const Workbench& bench, const Rollout& guess);

// Optimises `guess` by iLQR alone. Ends early at a rollout that is `good_enough`, if that is set.
Rollout Optimize(const Workbench& bench, const Rollout& guess, int iterations,
                 const std::function<bool(const Rollout&)>& good_enough = {},
                 int* accepted_steps = nullptr);

}  // namespace insat
