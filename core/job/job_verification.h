#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/job/job_cell.h"
#include "core/verify/verify.h"

namespace insat {

// Do a job's stored plans hold, each from where the one before it ends? Gives a verdict for each
// step, up to the first that does not hold. Of a stored step it believes only the trajectory and
// which pose was grasped. It works out the rest afresh, and any difference is a fault. Of the
// options, only the torque margin and the clearance count. Throws as PlanJob does.
std::vector<Verdict> VerifyJob(const Job& job, const CellSource& source,
                               const PlannerOptions& options, const std::vector<StepPlan>& steps,
                               const StopCondition& stop);

// As the plan of a release must.
bool HoldsStill(const Trajectory& plan);

// Says why the gripper may not open before the next step, if that is a release.
std::optional<std::string> ExplainRelease(JobCell& cell, const JobState& state);

// Says why the gripper may not close at the joint positions `end`, if the next step is a grasp.
std::optional<std::string> ExplainGrasp(JobCell& cell, const JobState& state, int target,
                                        const Eigen::VectorXd& end);

}  // namespace insat
