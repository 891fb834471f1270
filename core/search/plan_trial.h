#pragma once

#include "core/control/loads.h"
#include "core/control/settings.h"
#include "core/rules/planning_context.h"
#include "core/verify/verify.h"

namespace insat {

struct PlanTrial {
  Verdict verdict;  // Without its replay, and with the disturbed replays counted.
  Loads loads;      // If it holds.
};

// Whether a plan is expected to come near a support.
enum class Leaning { kExpected, kNotExpected };

// Verifies a new plan, and replays it in this many disturbed cells beside that. A trial that the
// context's stop cuts short does not hold.
PlanTrial TryPlan(const PlanningContext& context, const Problem& problem, const Trajectory& plan,
                  int disturbed_replays, Leaning leaning, const LoadSettings& settings);

}  // namespace insat
