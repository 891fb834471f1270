#pragma once

#include "core/control/loads.h"
#include "core/control/settings.h"
#include "core/rules/planning_context.h"
#include "core/verify/verify.h"

namespace insat {

struct PlanTrial {
  Verdict verdict;  // Without its replay, and with the disturbed replays' figures.
  Loads loads;      // If it holds.
};

// Verifies a plan, and replays it in this many disturbed cells beside that. Those that it fails
// are tried again with each smaller error of ErrorsToTry. A plan that fails the scene's stated
// uncertainty does not hold, and nor does one whose trial the context's stop cuts short.
Verdict VerifyInDisturbedCells(const PlanningContext& context, const Problem& problem,
                               const Trajectory& plan, Margin margin, int disturbed_replays);

// That, for a new plan.
PlanTrial TryPlan(const PlanningContext& context, const Problem& problem, const Trajectory& plan,
                  int disturbed_replays, const LoadSettings& settings);

}  // namespace insat
