#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "core/rules/planning_context.h"
#include "core/search/search_report.h"
#include "core/search/spaces.h"
#include "core/verify/motion_report.h"
#include "core/scene/trajectory.h"

namespace insat {

// A verified plan, in the model's joint order.
struct VerifiedPlan {
  // Did it arrive in every disturbed replay?
  bool IsRobust() const { return motion.disturbed_arrivals == motion.disturbed_replays; }

  Trajectory plan;
  MotionReport motion;
  std::vector<ChainNode> chain;
};

// Two ways to come by another plan, each with the workbench that it is given.
struct PlanSources {
  // A new search, which differs with `round` and gives up after about `work` (see PlanningDataPool).
  std::function<std::optional<VerifiedPlan>(const PlanningContext&, int round, std::int64_t work)> search;
  // One optimisation along a path.
  std::function<std::optional<VerifiedPlan>(const PlanningContext&, const Path&)> follow;
};

// Reshapes a plan at a rising price on effort for as long as that pays, then searches for another
// and does the same. Calls `on_better` with each plan that beats all before it, until `enough`,
// which is asked only between attempts, or until `context` stops. `thrift` runs from 0, which weighs
// duration alone, to 1, which weighs the sum of the joints' RMS torques alone. A plan that arrives
// in more of the disturbed replays is better whatever its score, and next so is one that is
// neither very long nor idle.
void Improve(const PlanningContext& context, const VerifiedPlan& first, double thrift,
             const PlanSources& sources, const StopCondition& enough,
             const std::function<void(const VerifiedPlan&)>& on_better);

}  // namespace insat
