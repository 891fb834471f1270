#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "core/optimize/workbench.h"
#include "core/search/search_report.h"
#include "core/search/spaces.h"
#include "core/verify/motion_report.h"
#include "core/verify/trajectory.h"

namespace insat {

// A verified plan, in the model's joint order.
struct Candidate {
  // Did it arrive in every disturbed replay?
  bool IsSturdy() const { return motion.disturbed_arrivals == motion.disturbed_replays; }

  Trajectory plan;
  MotionReport motion;
  std::vector<ChainNode> chain;
};

// Two ways to come by another plan, each with the workbench that it is given.
struct PlanSources {
  // A new search, which differs with `round` and gives up after about `work` (see SimulatorPool).
  std::function<std::optional<Candidate>(const Workbench&, int round, std::int64_t work)> search;
  // One optimisation along a path.
  std::function<std::optional<Candidate>(const Workbench&, const Path&)> follow;
};

// Reshapes a plan at a rising price on effort for as long as that pays, then searches for another
// and does the same. Calls `on_better` with each plan that beats all before it, until `enough`,
// which is asked only between attempts, or until `bench` stops. `thrift` runs from 0, which weighs
// duration alone, to 1, which weighs the sum of the joints' RMS torques alone. A plan that arrives
// in more of the disturbed replays is better whatever its score, and next so is one that is
// neither very long nor idle.
void Improve(const Workbench& bench, const Candidate& first, double thrift,
             const PlanSources& sources, const StopCondition& enough,
             const std::function<void(const Candidate&)>& on_better);

}  // namespace insat
