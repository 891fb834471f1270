#pragma once

#include <optional>

#include "clients/kinova/gateway/plan.h"

namespace insat::gateway {

// A plan that stands where `carrying` ends and leans its object of `mass` (kg) on the support
// beneath it, until the joints bear what they will in `released`. The gripper can then open with no
// weight in it.
//
// Returns nullopt if the object is too light for the joints to feel it land, if its support has its
// weight already, or if it is to be dropped from a height.
std::optional<Plan> PlanSetDown(const Plan& carrying, const Plan& released, double mass);

// Does `carrying` itself end by leaning the weight of its object on a support, so that the joints
// would feel it if that were missing?
bool EndsSetDown(const Plan& carrying, double mass);

}  // namespace insat::gateway
