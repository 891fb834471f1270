#pragma once

#include <string>
#include <vector>

#include "core/robustness/disturbed_cell.h"
#include "core/rules/rule_set.h"
#include "core/verify/motion_report.h"

namespace insat {

// What one replay in a disturbed cell came to.
struct DisturbedOutcome {
  bool Passes() const { return fault.empty(); }
  // Adds a margin, and the fault of having none.
  void Add(SafetyMargin margin);
  // Holds the contact forces to a few times the peak (N) of the undisturbed replay.
  void CompareForce(double undisturbed_force);

  std::string fault;  // The first, in words.
  std::vector<SafetyMargin> margins;
  double peak_force = 0;  // N: of all contacts, averaged over 0.1 s.
};

// Replays a well-formed plan in one of the series of disturbed cells. It passes if the arm stays
// near its path and arrives, no joint stays at its torque limit, the limits on contact force hold,
// and what may not be touched would be cleared whichever way it were misplaced.
DisturbedOutcome ReplayDisturbed(Kinematics& arm, const RuleSet& rules, const Problem& problem,
                                 const Trajectory& plan, const CellError& error,
                                 const Exposure& exposure, int index, const StopCondition& stop);

// The least of each kind, and the least of those first.
std::vector<SafetyMargin> LeastMargins(const std::vector<DisturbedOutcome>& outcomes);

}  // namespace insat
