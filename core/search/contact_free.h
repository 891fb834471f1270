#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "core/rules/planning_context.h"
#include "core/scene/problem.h"
#include "core/search/improvement.h"
#include "core/search/itinerary.h"
#include "core/search/seed_path.h"
#include "core/search/settings.h"

namespace insat {

// Plans the motions that touch nothing, which are most of a cell's. With no contact to simulate, a
// spline's inverse dynamics are exact, so a seed path needs one optimisation and no rollout.
class ContactFreePlanner {
 public:
  // `problem` is as CheckProblem returns it. It, `counts` and `enter` must outlive the planner.
  ContactFreePlanner(PlanningContext context, OptimizerSettings settings, const Problem& problem,
                     SearchCounts& counts, const PhaseObserver& enter)
      : context_(std::move(context)),
        settings_(std::move(settings)),
        problem_(problem),
        counts_(counts),
        enter_(enter) {}

  // Tries a few seed paths, to those of the goals that the arm can hold unaided and clear of any
  // support. Returns nullopt at once if there is none, or if another stop is no such pose.
  std::optional<VerifiedPlan> Plan(const Itinerary& itinerary, std::uint64_t seed);

  // If `found` touches nothing: the quickest plan along the same way.
  std::optional<VerifiedPlan> Quicken(const VerifiedPlan& found);

 private:
  // The largest share of a torque limit that it takes to hold the pose, if no support is near it.
  std::optional<double> FreeLoad(const Eigen::VectorXd& pose) const;
  // The largest of those, if every pose has one.
  std::optional<double> FreeLoad(const Path& poses) const;
  // A path for each leg between the stops, or none at all.
  std::vector<Path> FindLegs(const Path& stops, const SeedRequest& request, Random& random) const;
  std::optional<VerifiedPlan> Follow(const Path& path);

  PlanningContext context_;
  OptimizerSettings settings_;
  const Problem& problem_;
  SearchCounts& counts_;
  const PhaseObserver& enter_;
};

}  // namespace insat
