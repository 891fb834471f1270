#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "core/control/loads.h"
#include "core/geometry/path.h"
#include "core/parallel/stop_condition.h"
#include "core/scene/trajectory.h"
#include "core/search/search_report.h"
#include "core/search/settings.h"
#include "core/verify/motion_report.h"

namespace insat {

// A verified plan, in the model's joint order.
struct VerifiedPlan {
  // Did it pass every disturbed replay, at the error that was aimed for?
  bool IsRobust() const { return motion.robustness.failures == 0; }

  Trajectory plan;
  MotionReport motion;
  std::vector<ChainNode> chain;
  Loads loads = {};
};

// What the optimisers are to aim for in one attempt.
struct Objective {
  double pace = 1;                // As in TimingSettings.
  Eigen::VectorXd effort_weight;  // As SplineCostSettings::extra_effort_weight.
  bool guard_margins = false;     // As in SplineSettings.
};

// Two ways to come by another plan, and one to make sure of it.
struct ImprovementSources {
  // A new search, which differs with `round` and gives up after about `work` (see
  // PlanningDataPool).
  std::function<std::optional<VerifiedPlan>(const Objective&, int round, std::int64_t work)> search;
  // One optimisation along a path.
  std::function<std::optional<VerifiedPlan>(const Objective&, const Path&)> follow;
  // All the disturbed replays cost more than an attempt does, and most plans are soon outdone. So
  // if this is set, attempts need make only a few. It makes them all, for the best plan of several
  // attempts, and returns that plan with its true margins if it still holds.
  std::function<std::optional<VerifiedPlan>(const VerifiedPlan&)> confirm = {};
  // Is told whether a plan is waiting for that, so that time can be left for it.
  std::function<void(bool)> on_waiting = [](bool) {};
};

// Optimises a plan again at a rising price on effort for as long as that pays, then searches for
// another and does the same. Calls `on_better` with each plan that beats all before it, until
// `enough`, which is asked only between attempts. `thrift` runs from 0, which weighs duration
// alone, to 1, which weighs the sum of the joints' RMS torques alone. A plan that fails fewer
// disturbed replays is better whatever its score, and next so is one that is neither very long nor
// idle. No plan is better whose least margin is small, and below that of the first.
void Improve(const VerifiedPlan& first, const Eigen::VectorXd& torque_limit, double thrift,
             const ImprovementSources& sources, const StopCondition& enough,
             const std::function<void(const VerifiedPlan&)>& on_better,
             const ImprovementSettings& settings = {});

// Searches afresh until a plan passes every disturbed replay, which `first` may already, or until
// `enough`. Calls `on_better` with each plan that is more robust than all before it.
void SearchUntilRobust(const VerifiedPlan& first, const ImprovementSources& sources,
                       const StopCondition& enough,
                       const std::function<void(const VerifiedPlan&)>& on_better,
                       const ImprovementSettings& settings = {});

}  // namespace insat
