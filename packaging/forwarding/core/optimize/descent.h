#pragma once

#include "core/optimize/rollout.h"
#include "core/optimize/workbench.h"
#include "core/shooting/descent.h"

namespace insat {

inline Rollout Descend(const Workbench& bench, const Rollout& guess, int iterations,
                       const std::function<bool(const Rollout&)>& good_enough = {}) {
  return Descend(bench, bench.settings().shooting, guess, iterations, good_enough);
}

inline Rollout DescendWithVirtualContact(const Workbench& bench, const Spline& reference,
                                         const Rollout& guess) {
  return DescendWithVirtualContact(bench, bench.settings().shooting, reference, guess);
}

}  // namespace insat
