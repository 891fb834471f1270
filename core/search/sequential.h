#pragma once

#include <vector>

#include "core/parallel/stop_condition.h"
#include "core/search/graph.h"
#include "core/search/search_report.h"
#include "core/search/trajectory_optimizer.h"

namespace insat {

// The baseline that INSAT is measured against: the first path that the graph finds, then one
// optimisation along it, with the usual repair but no second path. Adds its work to `counts`.
SearchResult PlanSequentially(Graph& graph, TrajectoryOptimizer& optimizer,
                              const Eigen::VectorXd& start,
                              const std::vector<Eigen::VectorXd>& goals, SearchCounts& counts,
                              const PhaseObserver& enter, const StopCondition& stop);

// A stronger one: the same for each path that the graph finds, until one gives a plan. Nothing that
// an optimisation shows goes back to the graph.
SearchResult PlanWithRetries(Graph& graph, TrajectoryOptimizer& optimizer,
                             const Eigen::VectorXd& start,
                             const std::vector<Eigen::VectorXd>& goals, SearchCounts& counts,
                             const PhaseObserver& enter, const StopCondition& stop);

// That one optimisation: from the start along `path` to a verified plan.
SearchResult FollowPath(TrajectoryOptimizer& optimizer, const Path& path, SearchCounts& counts,
                        const PhaseObserver& enter);

}  // namespace insat
