#pragma once

#include "clients/kinova/gateway/job.h"
#include "insat/v1/job.pb.h"

namespace insat::gateway {

// Both throw InvalidInput unless `result` is whole and for a Gen3.
Job ToJob(const v1::PlanResult& result);
// A release becomes two stages if its object has to be set down first. See set_down.h.
Job ToJob(const v1::JobResult& result);

}  // namespace insat::gateway
