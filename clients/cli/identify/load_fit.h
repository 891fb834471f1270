#pragma once

#include <vector>

#include "clients/cli/identify/cell.h"

namespace insat::identify {

// Fits the payload and the sensors' offsets, by one Gauss-Newton step from `estimate`. A sensor
// reads
//
//   torque = inverse dynamics(mass, centre) + offset - Σ Jᵀ force.
//
// The contact forces are unknown, so each sample counts only in the directions in which nothing
// that may have touched could have pushed.
LoadEstimate FitLoad(const TaskScene& task, const std::vector<Sample>& samples,
                     const Estimate& estimate);

}  // namespace insat::identify
