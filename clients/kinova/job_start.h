#pragma once

#include <string>

#include "insat/v1/job.pb.h"

namespace insat {

// The job's cell before its first step, as a task with no goal. The fingers are open, and nothing
// may touch an object that the job grasps.
v1::PlanRequest TaskAtStart(const v1::PlanJobRequest& job);

// Does some step grasp the obstacle of this name?
bool IsGrasped(const v1::PlanJobRequest& job, const std::string& name);

// Holds each of `joints` where it says, in place of where the scene had it.
void HoldJoints(const google::protobuf::RepeatedPtrField<v1::HeldJoint>& joints, v1::Scene& scene);

}  // namespace insat
