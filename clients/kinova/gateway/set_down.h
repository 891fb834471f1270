#pragma once

#include <optional>

#include "clients/kinova/gateway/plan.h"

namespace insat::gateway {

// A plan that stands where `carrying` ends and leans its object of `mass` (kg) on the support
// beneath it, until the joints bear what they will in `released`. The arm sinks if it still carries
// some of the object, and eases off if it leans through it. The gripper can then open with no force
// in it.
//
// Returns nullopt if the joints could not feel the change, as with a light object that hovers or
// one whose support has just its weight already, or if the object is to be dropped from a height.
std::optional<Plan> PlanSetDown(const Plan& carrying, const Plan& released, double mass);

// Does `carrying` itself end by leaning the weight of its object on a support, so that the joints
// would feel it if that were missing?
bool EndsSetDown(const Plan& carrying, double mass);

}  // namespace insat::gateway
