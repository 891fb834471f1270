#include "core/search/soft_limits.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "core/scene/planned_joints.h"
#include "core/search/itinerary.h"

namespace insat {
namespace {

// `stops` are the joint positions, besides the start, that the plan may have to come to.
Scene NarrowToSoftRanges(const Scene& scene, const Problem& problem, const Path& stops) {
  const Eigen::VectorXd& start = problem.start_position;
  Scene::Parts parts = scene.CopyParts();
  for (const SoftRange& range : scene.parts().articulation.soft_ranges) {
    const auto is_outside = [&](const Eigen::VectorXd& pose) {
      return pose[range.joint] < range.lower - kSensorNoise ||
             pose[range.joint] > range.upper + kSensorNoise;
    };
    const auto stop = std::ranges::find_if(stops, is_outside);
    if (!is_outside(start) && stop == stops.end()) {
      NarrowRange(range.joint, range.lower, range.upper, parts);
      continue;
    }
    parts.notes.push_back(fmt::format(
        R"(The {} has "{}" at {:g}, outside its soft limits of {:g} to {:g}. So the plan keeps )"
        "only to that joint's hard limits, and the arm's controller may refuse it.",
        is_outside(start)       ? "start"
        : HasItinerary(problem) ? "way to the goal"
                                : "goal",
        scene.JointName(range.joint), (is_outside(start) ? start : *stop)[range.joint], range.lower,
        range.upper));
  }
  return Scene(std::move(parts));
}

// The goal and the waypoints that are given as joint positions.
Path StatedStops(const Problem& problem) {
  Path stops;
  if (!problem.goal_pose && problem.other_goals.empty()) stops.push_back(problem.goal_position);
  for (const Goal& waypoint : problem.waypoints) {
    if (!waypoint.pose) stops.push_back(waypoint.position);
  }
  return stops;
}

// The poses of the best way to keep the itinerary, from the goal back. Empty if there is none.
Path FoundStops(const Scene& scene, const Problem& problem, const Margins& margins,
                const StopCondition& stop) {
  const PlanningModel model(scene, margins);
  PlanningData arm(model);
  const Itinerary found = FindItinerary(arm, RuleSet(scene, margins, problem), problem, stop);
  if (found.approaches.empty() || !found.start_fault.empty()) return {};
  Path stops(found.approaches[0].rbegin(), found.approaches[0].rend());
  for (const std::vector<Eigen::VectorXd>& poses : found.waypoints) stops.push_back(poses[0]);
  stops.insert(stops.end(), found.retreat.begin(), found.retreat.end());
  return stops;
}

}  // namespace

Scene KeepSoftLimits(const Scene& scene, const Problem& problem, const Margins& margins,
                     const StopCondition& stop) {
  Scene narrowed = NarrowToSoftRanges(scene, problem, StatedStops(problem));
  const bool is_all_stated =
      !problem.goal_pose && problem.other_goals.empty() && !HasItinerary(problem);
  if (is_all_stated || !FoundStops(narrowed, problem, margins, stop).empty()) return narrowed;
  const Path stops = FoundStops(scene, problem, margins, stop);
  // With no way at all, the reason that is given should not be the soft limits.
  if (stops.empty()) return Scene(scene.CopyParts());
  return NarrowToSoftRanges(scene, problem, stops);
}

}  // namespace insat
