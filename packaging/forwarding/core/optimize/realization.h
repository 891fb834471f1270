#pragma once

#include "core/control/recording.h"
#include "core/optimize/rollout.h"
#include "core/optimize/workbench.h"

namespace insat {

inline std::optional<Trajectory> Realize(const Workbench& bench, const Rollout& rollout) {
  return RecordPlan(bench, rollout);
}

}  // namespace insat
