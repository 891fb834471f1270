#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <functional>
#include <vector>

namespace insat {

enum class Phase { kChecking, kSeeding, kSearching, kOptimizing, kVerifying };

// How the search came by a node.
enum class NodeOrigin { kStart, kLattice, kSeed, kReuse };

struct ChainNode {
  Eigen::VectorXd position;
  NodeOrigin origin = NodeOrigin::kStart;
};

struct SearchCounts {
  std::int64_t expansions = 0;
  std::int64_t open_size = 0;
  std::int64_t seed_paths = 0;
  std::int64_t edge_optimizations = 0;
  std::int64_t whole_optimizations = 0;     // Warm-started, from the start.
  std::int64_t deferred_optimizations = 0;  // Put off until a pop, and not run so far.
  std::int64_t reused_optimizations = 0;    // Near misses that became nodes.
  std::int64_t reinsertions = 0;
  std::int64_t rejected_plans = 0;  // Reached the goal, then failed verification.
  double best_goal_distance = 0;    // rad: the nearest that a trajectory has ended to the goal.
};

struct SearchResult {
  bool solved = false;
  // From the start to the goal or, if unsolved, to the nearest approach.
  std::vector<ChainNode> chain;
};

// Told, on the thread that runs the search, as each piece of work begins.
using PhaseObserver = std::function<void(Phase)>;

}  // namespace insat
