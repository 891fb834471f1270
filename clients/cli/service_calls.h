#pragma once

#include "clients/cli/commands.h"
#include "insat/v1/inspection.pb.h"
#include "insat/v1/job.pb.h"
#include "insat/v1/plan.pb.h"

// The service's calls, made in this process or, if the arguments name one, to a server. Each throws
// CallError, or what CurrentRefusal explains.
namespace insat {

// These two show their progress on standard error. A plan that was streamed has been verified, so
// it is returned if the call is then interrupted or lost.
v1::PlanResult CallPlan(const v1::PlanRequest& task, const PlanArguments& arguments);
v1::JobResult CallPlan(const v1::PlanJobRequest& job, const PlanArguments& arguments);

v1::CheckResponse CallCheck(const v1::PlanRequest& task, const ServerArguments& remote);

v1::VerifyResponse CallVerify(const v1::PlanRequest& task, const v1::PlanResult& plan,
                              const ServerArguments& remote);
v1::VerifyJobResponse CallVerify(const v1::PlanJobRequest& job, const v1::JobResult& plan,
                                 const ServerArguments& remote);

}  // namespace insat
