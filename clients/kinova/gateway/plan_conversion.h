#pragma once

#include <span>
#include <string>

#include "clients/kinova/gateway/plan.h"
#include "insat/v1/plan.pb.h"

namespace insat::gateway {

// Throws InvalidInput for `field` unless `from` is finite and fills `to` exactly.
void CopyValues(const google::protobuf::RepeatedField<double>& from, std::span<double> to,
                const std::string& field);

// A file that was written by hand may state no status at all.
bool HasFailed(v1::PlanStatus status);

// Throws InvalidInput unless `result` is a whole plan for a Gen3.
Plan ToPlan(const v1::PlanResult& result);

}  // namespace insat::gateway
