#pragma once

#include <Eigen/Core>
#include <array>
#include <optional>
#include <vector>

#include "core/rules/planning_context.h"
#include "core/search/pose_walker.h"

namespace insat {

// RRT-Connect's two trees, one from the start and one from the goals. Unlike OMPL's, they can begin
// with whole paths, and any number of threads grow the same trees with the same result.
class SeedTrees {
 public:
  // Each path becomes a branch of its tree: `from_start` begins at the start, and `to_goal` ends at
  // a goal. The metric must outlive the trees.
  SeedTrees(PlanningContext context, const PoseMetric& metric, const Path& from_start,
            const Path& to_goal, const TreeGrowthSettings& settings);

  // Does nothing for a goal that it has.
  void AddGoal(const Eigen::VectorXd& goal);

  // Grows both trees by one batch of samples. If they meet, returns the path from the start to a
  // goal, or whole turns from it. Its new poses are shortened, and the given ones stay.
  std::optional<Path> Grow(const Terrain& terrain, Random& random);

  int extensions() const { return extensions_; }

 private:
  struct Tree {
    Path poses;
    std::vector<int> parents;  // -1 for a root.
    int given = 0;             // How many of the first poses it began with.
    Eigen::ArrayXXf points;    // A row for each pose, weighted and wrapped, and then spare rows.
  };
  // New poses, in a row from one of a tree's.
  struct Branch {
    int from = -1;
    Path poses;
  };
  // One tree reaches for a sample, and the other for where that got to.
  struct Reach {
    int side = 0;
    Eigen::VectorXd sample;
    std::array<Branch, 2> branches;  // By tree.
    bool met = false;
    int extensions = 0;
  };

  Eigen::VectorXd Sample(Random& random) const;
  void Run(const Terrain& terrain, Reach& reach) const;
  Eigen::VectorXf PointOf(const Eigen::VectorXd& pose) const;
  int Nearest(const Tree& tree, const Eigen::VectorXd& pose) const;
  // Returns the index of the branch's tip.
  int Add(const Branch& branch, Tree& tree) const;
  Path Join(const std::array<int, 2>& tips, const Terrain& terrain, Random& random);

  PlanningContext context_;
  const PoseMetric& metric_;
  TreeGrowthSettings settings_;
  Eigen::VectorXd lower_;  // Of the samples.
  Eigen::VectorXd upper_;
  std::array<Tree, 2> trees_;  // The start's, then the goals'.
  Path goals_;
  int extensions_ = 0;
};

}  // namespace insat
