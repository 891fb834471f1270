#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "core/job/job_cell.h"
#include "core/job/settings.h"

namespace insat {

struct StepEnds {
  // Joint positions at which the step could end, the most promising first.
  std::vector<Eigen::VectorXd> positions;
  // If there are none: which end is at fault, why, and what would help.
  PlanStatus status = PlanStatus::kGoalInfeasible;
  std::string fault = {};
};

// Where the next step could end at one of its targets, as far as that can be told with no search.
// The arm has to be clear of collisions and able to hold its load at both ends, leaning if it must.
// After a grasp it has to hold the object too, and a release has to leave the object standing.
StepEnds FindStepEnds(JobCell& cell, const JobState& state, int target,
                      const PlannerOptions& options, const StopCondition& stop,
                      const LookAheadSettings& settings);

}  // namespace insat
