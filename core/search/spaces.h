#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/geometry/path.h"

// The two spaces that INSAT interleaves, as the search sees them.

namespace insat {

using Cell = std::vector<int>;

// The low-dimensional space: poses.
class Graph {
 public:
  virtual ~Graph() = default;

  // Poses in one cell count as one state.
  virtual Cell CellOf(const Eigen::VectorXd& pose) const = 0;
  // A coarser division, by where a pose puts the arm's far end.
  virtual Cell RegionOf(const Eigen::VectorXd& pose) const = 0;
  virtual std::vector<Eigen::VectorXd> Successors(const Eigen::VectorXd& pose) = 0;
  // If `to` is visible from `from`, the poses between them on the way there, perhaps none.
  virtual std::optional<Path> Route(const Eigen::VectorXd& from, const Eigen::VectorXd& to) = 0;
  // An estimate of the cost of moving between two poses.
  virtual double Distance(const Eigen::VectorXd& from, const Eigen::VectorXd& to) const = 0;
  // Paths from `start` to `goal` or an equivalent pose, perhaps none. Each round gives new ones.
  virtual std::vector<Path> SeedPaths(const Eigen::VectorXd& start, const Eigen::VectorXd& goal,
                                      int round) = 0;
};

struct Rollout;

// A dynamically feasible trajectory.
struct CostedRollout {
  double cost = 0;
  Eigen::VectorXd end;
  bool arrived = true;  // Or is it a near miss?
  std::size_t bytes = 0;
  std::shared_ptr<const Rollout> rollout;  // For the optimizer alone. Null for staying at the start.
};

// The full-dimensional space: trajectories. Connect and Refine may be called from several threads.
class TrajectoryOptimizer {
 public:
  virtual ~TrajectoryOptimizer() = default;

  // The incremental optimisation: a motion that carries on from `before`, along `path`.
  virtual std::optional<CostedRollout> Connect(const CostedRollout& before, const Path& path, bool to_goal) = 0;
  // The warm-started optimisation: one motion from the start, made of `before` and `edge`.
  virtual CostedRollout Refine(const CostedRollout& before, const CostedRollout& edge, bool to_goal) = 0;
  // Does this motion to the goal give a valid plan? If so, the optimizer keeps the plan.
  virtual bool Verify(const CostedRollout& motion) = 0;
  // A count of the computing done so far in both spaces, which does not depend on timing.
  virtual std::int64_t work() const = 0;
};

}  // namespace insat
