#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "core/geometry/path.h"
#include "core/shooting/setback.h"

namespace insat {

using Cell = std::vector<int>;

// The low-dimensional one of the two spaces that INSAT interleaves: poses.
class Graph {
 public:
  virtual ~Graph() = default;

  // Poses in one cell count as one state.
  virtual Cell CellOf(const Eigen::VectorXd& pose) const = 0;
  // A coarser division, by where a pose puts the arm's far end.
  virtual Cell RegionOf(const Eigen::VectorXd& pose) const = 0;
  virtual std::vector<Eigen::VectorXd> Successors(const Eigen::VectorXd& pose) = 0;
  // The neighbouring poses that the arm cannot stop in, but could pass through at speed.
  virtual std::vector<Eigen::VectorXd> PassingSuccessors(const Eigen::VectorXd& /*pose*/) {
    return {};
  }
  // If `to` is visible from `from`, the poses between them on the way there, perhaps none.
  virtual std::optional<Path> Route(const Eigen::VectorXd& from, const Eigen::VectorXd& to) = 0;
  // An estimate of the cost of moving between two poses.
  virtual double Distance(const Eigen::VectorXd& from, const Eigen::VectorXd& to) const = 0;
  // Paths from `start` to `goal` or an equivalent pose, perhaps none. Each round gives new ones.
  virtual std::vector<Path> SeedPaths(const Eigen::VectorXd& start, const Eigen::VectorXd& goal,
                                      int round) = 0;
  // Later seed paths keep away from where this optimisation failed.
  virtual void Avoid(const Setback& /*setback*/) {}
  // The next seed path may keep the sound parts of this motion, which is from the start to a goal.
  virtual void Reuse(const Setback& /*setback*/) {}
};

}  // namespace insat
