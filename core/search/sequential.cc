#include "core/search/sequential.h"

#include <algorithm>

namespace insat {

SearchResult PlanSequentially(Graph& graph, TrajectoryOptimizer& optimizer,
                              const Eigen::VectorXd& start,
                              const std::vector<Eigen::VectorXd>& goals, SearchCounts& counts,
                              const PhaseObserver& enter, const StopCondition& stop) {
  counts.best_goal_distance = (goals[0] - start).norm();
  for (int round = 0; !stop(); ++round) {
    enter(Phase::kSeeding);
    const std::vector<Path> paths = graph.SeedPaths(start, goals[round % goals.size()], round);
    if (paths.empty()) continue;
    ++counts.seed_paths;
    if (round > 0) optimizer.TakeMoreCare();
    return FollowPath(optimizer, paths[0], counts, enter);
  }
  return {false, {{start}}};
}

SearchResult PlanWithRetries(Graph& graph, TrajectoryOptimizer& optimizer,
                             const Eigen::VectorXd& start,
                             const std::vector<Eigen::VectorXd>& goals, SearchCounts& counts,
                             const PhaseObserver& enter, const StopCondition& stop) {
  counts.best_goal_distance = (goals[0] - start).norm();
  for (int round = 0; !stop(); ++round) {
    enter(Phase::kSeeding);
    for (const Path& path : graph.SeedPaths(start, goals[round % goals.size()], round)) {
      ++counts.seed_paths;
      SearchResult result = FollowPath(optimizer, path, counts, enter);
      if (result.solved) return result;
    }
    optimizer.TakeSetbacks();  // Unread, so that they do not pile up.
    optimizer.TakeMoreCare();
  }
  return {false, {{start}}};
}

SearchResult FollowPath(TrajectoryOptimizer& optimizer, const Path& path, SearchCounts& counts,
                        const PhaseObserver& enter) {
  SearchResult result{false, {{path[0]}}};
  enter(Phase::kOptimizing);
  ++counts.edge_optimizations;
  const CostedRollout at_start{.end = path[0]};
  const std::optional<CostedRollout> edge = optimizer.Connect(at_start, path, true);
  if (!edge) return result;
  counts.best_goal_distance = std::min(counts.best_goal_distance, (edge->end - path.back()).norm());
  if (!edge->arrived) return result;
  ++counts.whole_optimizations;
  const CostedRollout whole = optimizer.Refine(at_start, *edge, true);

  enter(Phase::kVerifying);
  for (size_t i = 1; i < path.size(); ++i) result.chain.push_back({path[i], NodeOrigin::kSeed});
  result.solved = VerifyOrRepair(optimizer, whole);
  if (!result.solved) ++counts.rejected_plans;
  return result;
}

}  // namespace insat
