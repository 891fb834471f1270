#pragma once

#include <vector>

#include "core/job/job.h"
#include "core/job/job_result.h"
#include "insat/v1/job.pb.h"

// A job in the core's terms, as from_proto.h gives a task. These throw InvalidInput.
namespace insat {

using StepPlans = google::protobuf::RepeatedPtrField<v1::StepPlan>;

// What one step asks for, as a task with the job's start and options but no scene. A grasp's poses
// are its goal and its other goals, in the frame of the object. A release has no goal.
v1::PlanRequest MotionOfStep(const v1::PlanJobRequest& job, int step);

// It has passed CheckJob.
Job ToJob(const v1::PlanJobRequest& request);

// `field` is the message's, for errors.
HeldObject ToHeldObject(const v1::HeldObject& message, const std::string& field);

// Of each plan, only what VerifyJob looks at.
std::vector<StepPlan> ToStepPlans(const StepPlans& messages);

}  // namespace insat
