#pragma once

#include "insat/v1/job.pb.h"

namespace insat {

// The single-motion task that the plan of one step answers. Its scene is as it is during that step:
// loose objects are kept off and stand where they now do, the held one is a payload of the same
// name, and the fingers are open or at their closure. A release has let go already. It starts where
// the plan before it ends, and a grasp's goal is the pose that was chosen.
//
// `plans` are the job's, up to this step at least. It believes what they say of the objects, which
// VerifyJob checks. It is for the user's own files, since a start that is given by name has the
// model compiled in this process. Throws InvalidInput.
v1::PlanRequest TaskOfStep(const v1::PlanJobRequest& job,
                           const google::protobuf::RepeatedPtrField<v1::StepPlan>& plans, int step);

}  // namespace insat
