#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "insat/v1/job.pb.h"

// What the command line and the report call a job's steps and grasps. An index may come from a
// file, so one that the job lacks is only printed.
namespace insat {

// Such as: steps[0] ("pick")
std::string StepLabel(const v1::PlanJobRequest& job, int step);

// Such as: "crate" by poses[1] ("side")
std::string DescribeGrasp(const v1::PlanJobRequest& job, std::uint32_t step, std::uint32_t pose);

// What a step does, such as: grasp "crate"
std::string DescribeAction(const v1::PlanJobRequest& job, int step);

// The same with what the planner chose, such as: grasp "crate" by poses[1] ("side")
std::string DescribeAction(const v1::PlanJobRequest& job, int step, const v1::StepPlan& plan);

// The grasps that an attempt had chosen, and the step at which it failed.
std::string DescribeAttempt(const v1::PlanJobRequest& job, const v1::FailedAttempt& attempt);

// The index of the step that a user means by its index or its name. Throws InvalidInput, which
// lists the steps, unless that is exactly one of them.
int FindStep(const v1::JobResult& plan, const std::optional<std::string>& wanted);

}  // namespace insat
