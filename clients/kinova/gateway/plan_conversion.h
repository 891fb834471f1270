#pragma once

#include "clients/kinova/gateway/plan.h"
#include "insat/v1/plan.pb.h"

namespace insat::gateway {

// Throws InvalidInput unless `result` is a whole plan for a Gen3.
Plan ToPlan(const v1::PlanResult& result);

}  // namespace insat::gateway
