#pragma once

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
  Trajectory plan;
  MotionReport motion;
  std::vector<ChainNode> chain;
};

// Two ways to come by another plan, each with the workbench that it is given.
struct PlanSources {
  // A new search, which differs with `round`.
  std::function<std::optional<Candidate>(const Workbench&, int round)> search;
  // One optimisation along a path.
  std::function<std::optional<Candidate>(const Workbench&, const Path&)> follow;
};

// Until `bench` stops, takes turns at searching afresh and at reshaping the best plan so far, and
// calls `on_better` with each plan that beats it. `thrift` runs from 0, which weighs duration
// alone, to 1, which weighs the sum of the joints' RMS torques alone.
void Improve(const Workbench& bench, Candidate first, double thrift, const PlanSources& sources,
             const std::function<void(const Candidate&)>& on_better);

}  // namespace insat
