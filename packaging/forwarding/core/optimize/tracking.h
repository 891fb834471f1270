#pragma once

#include "core/optimize/contact_problem.h"
#include "core/optimize/rollout.h"
#include "core/optimize/workbench.h"
#include "core/shooting/tracking.h"

namespace insat {

inline Rollout Track(const Workbench& bench, const Spline& reference,
                     const std::optional<Eigen::VectorXd>& start_torque,
                     VirtualSchedule* helpers = nullptr) {
  return Track(bench, bench.settings().shooting, reference, start_torque, helpers);
}

}  // namespace insat
