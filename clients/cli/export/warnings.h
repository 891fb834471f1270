#pragma once

#include <string>
#include <vector>

#include "clients/cli/export/samples.h"
#include "insat/v1/plan.pb.h"

namespace insat {

// What someone should know before a controller is given `exported`, the JointTrajectory of
// `result`.
std::vector<std::string> ControllerWarnings(const v1::PlanResult& result,
                                            const SampledPlan& exported);

}  // namespace insat
