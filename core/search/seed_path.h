#pragma once

#include <atomic>
#include <optional>

#include "core/geometry/path.h"
#include "core/parallel/random.h"
#include "core/parallel/stop_condition.h"
#include "core/search/projection.h"

namespace insat {

struct SeedRequest {
  PoseAllowance rule;   // What a pose of the path may need.
  int extensions = 0;   // The budget: how many steps the two trees may try.
  double roaming = 0;   // rad: how far beyond the start and the goal a joint may go.
  bool detour = false;  // If the straight line is admitted, has it been tried already?
  bool wrap = false;    // May an endless joint go the long way round?
  // If given, the budget is the lesser of the two. Another thread may lower it meanwhile.
  const std::atomic<int>* shared_budget = nullptr;
};

struct SeedSearch {
  std::optional<Path> path;
  int extensions = 0;  // How many it took.
};

// Finds a path of poses that keep the rules, by RRT-Connect with each step projected onto
// the surfaces, and shortens it. With `wrap`, it may end whole turns from `goal`.
SeedSearch FindSeedPath(PlanningData& arm, const RuleSet& rules, const Eigen::VectorXd& start,
                        const Eigen::VectorXd& goal, const SeedRequest& request, Random& random,
                        const StopCondition& stop, const SeedTreeSettings& settings = {});

}  // namespace insat
