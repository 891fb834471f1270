#pragma once

#include <vector>

#include "clients/cli/identify/cell.h"

namespace insat::identify {

// Fits where the supports are, by one Gauss-Newton step from `estimate`. Whenever the torques show
// that an obstacle bore a load, the gap to it was closed:
//
//   gap(rotors' positions - compliance · torque, shift) + give · force = 0.
//
// The joints' compliance and the supports' give are fitted too, as each passes for a shift.
SupportEstimate FitSupports(const TaskScene& task, const std::vector<Sample>& samples,
                            const Estimate& estimate);

}  // namespace insat::identify
