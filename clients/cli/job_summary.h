#pragma once

#include <string>
#include <vector>

#include "insat/v1/job.pb.h"

// What summary.h says of a single motion, for a job.
namespace insat {

// One line, which names the step in hand.
std::string DescribeProgress(const v1::PlanJobRequest& job, const v1::JobProgress& progress);

// The outcome, each step with its grasp, its load and what leans, the attempts that were given up,
// and the work done. With no plan, only the work, since the result's message says why each grasp
// failed.
std::string Summarize(const v1::PlanJobRequest& job, const v1::JobResult& result);

// The start, and where the first step may end. There is one of `checks` for each pose of a grasp,
// and one for a move.
std::string Summarize(const v1::PlanJobRequest& job, const std::vector<v1::CheckResponse>& checks);

// The verdict on each step, up to the first that does not hold.
std::string Summarize(const v1::PlanJobRequest& job, const v1::VerifyJobResponse& verdict);

}  // namespace insat
