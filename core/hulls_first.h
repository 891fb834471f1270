#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/inspection.h"
#include "core/model/errors.h"
#include "core/planner.h"

// Splitting the meshes of links and payloads into convex parts takes seconds, and makes every pose
// dearer. Most tasks need none of their hollows. So each of these works on a scene that was
// compiled with SceneSpec::hulls_only, and turns to the split one only if the hulls are in the way.

namespace insat {

// Gives the same scene without `hulls_only`, or null if the work has been abandoned.
using SplitScene = std::function<std::shared_ptr<const Scene>()>;

// Of the time limit, for the hulls to find a first plan in.
inline constexpr double kHullTimeShare = 0.5;

// The note for a scene whose meshes could not be split.
inline std::string DescribeUnsplit(const InvalidInput& error) {
  return std::string(
             "The links and payloads collide as their hulls, since they could not be split: ") +
         error.what();
}

// As Plan.
PlanResult PlanHullsFirst(const Scene& hulls, const SplitScene& split, const Problem& problem,
                          const PlannerOptions& options, ThreadPool& pool,
                          const StopCondition& cancelled, const ProgressObserver& observer);

// As CheckTask.
TaskReport CheckHullsFirst(const Scene& hulls, const SplitScene& split, const Problem& problem,
                           const PlannerOptions& options, const StopCondition& stop);

// As VerifyPlan.
Verdict VerifyHullsFirst(const Scene& hulls, const SplitScene& split, const Problem& problem,
                         const PlannerOptions& options, const std::vector<std::string>& joint_names,
                         const Trajectory& plan, const StopCondition& stop);

}  // namespace insat
