#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "core/geometry/path.h"
#include "core/parallel/stop_condition.h"
#include "core/rules/rule_set.h"
#include "core/scene/problem.h"
#include "core/search/settings.h"

namespace insat {

// The poses that a task fixes: along its retreat, at its waypoints, and along the approach to each
// pose at which it may end. What lies between them is for a search, in one leg more than there are
// waypoints.
struct Itinerary {
  int legs() const { return static_cast<int>(waypoints.size()) + 1; }
  // The last pose of each approach.
  std::vector<Eigen::VectorXd> Goals() const;
  // The ends of the legs on the way to one of those. Each `choice` has other poses at the
  // waypoints.
  Path Stops(const Scene& scene, std::size_t goal, int choice) const;
  // The whole path, from one for each leg. A leg may end whole turns from its stop, and the last
  // one at the beginning of any approach.
  Path Join(const Scene& scene, const std::vector<Path>& legs, std::size_t goal) const;

  Path retreat;  // From the start, which is all of it if the task has no retreat.
  std::vector<std::vector<Eigen::VectorXd>> waypoints;  // For each, the poses that meet it.
  std::vector<Path> approaches;  // Likewise, each ends at a goal. The most promising is first.
  // If it cannot be kept: why, and what would help. Each begins with a field of the request.
  std::string start_fault;
  std::string goal_fault;
};

// `problem` is as CheckProblem returns it. There are no approaches if there is a fault in a
// waypoint or in every goal.
Itinerary FindItinerary(PlanningData& arm, const RuleSet& rules, const Problem& problem,
                        const StopCondition& stop, const ItinerarySettings& settings = {});

}  // namespace insat
