#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/geometry/path.h"
#include "core/shooting/setback.h"

namespace insat {

struct Rollout;

// A rollout, as much of it as the search needs to know.
struct CostedRollout {
  double cost = 0;
  Eigen::VectorXd end;
  bool arrived = true;  // Or is it a near miss?
  std::size_t bytes = 0;
  std::shared_ptr<const Rollout>
      rollout;  // For the optimizer alone. Null for staying at the start.
};

// The full-dimensional one of the two spaces that INSAT interleaves: trajectories. Connect and
// Refine may be called from several threads.
class TrajectoryOptimizer {
 public:
  virtual ~TrajectoryOptimizer() = default;

  // The incremental optimisation: a motion that carries on from `before`, along `path`.
  virtual std::optional<CostedRollout> Connect(const CostedRollout& before, const Path& path,
                                               bool to_goal) = 0;
  // The warm-started optimisation: one motion from the start, made of `before` and `edge`.
  virtual CostedRollout Refine(const CostedRollout& before, const CostedRollout& edge,
                               bool to_goal) = 0;
  // Does this motion to the goal give a valid plan? If so, the optimizer keeps the plan.
  virtual bool Verify(const CostedRollout& motion) = 0;
  // After `motion` has failed verification: another try along the same way, if there is one.
  virtual std::optional<CostedRollout> Repair(const CostedRollout& /*motion*/) {
    return std::nullopt;
  }
  // What the calls of Connect that failed have shown since this was last asked, in an order that
  // does not depend on the threads. Their motions are from the start.
  virtual std::vector<Setback> TakeSetbacks() { return {}; }
  // The quickest way of optimising has given no plan, so later motions may take more work.
  virtual void TakeMoreCare() {}
  // A count of the computing done so far in both spaces, which does not depend on timing.
  virtual std::int64_t work() const = 0;
};

// Verifies a motion to the goal and, if that fails, its one repair.
inline bool VerifyOrRepair(TrajectoryOptimizer& optimizer, const CostedRollout& motion) {
  if (optimizer.Verify(motion)) return true;
  const std::optional<CostedRollout> repaired = optimizer.Repair(motion);
  return repaired && optimizer.Verify(*repaired);
}

}  // namespace insat
