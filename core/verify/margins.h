#pragma once

#include <vector>

#include "core/dynamics/planning_data.h"
#include "core/verify/verify.h"

namespace insat {

// Holds the points of a well-formed plan to the torque margin and the clearance of the arm's
// model. With Margin::kSome they must also keep far enough from what they may not touch that a
// replay on another machine cannot graze it, unless an end is nearer. A check that `stop` cuts
// short fails.
std::vector<Fault> CheckMargins(PlanningData& arm, const Trajectory& plan, Margin margin,
                                const StopCondition& stop);

}  // namespace insat
