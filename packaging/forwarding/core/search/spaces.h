#pragma once

#include "core/search/graph.h"
#include "core/search/trajectory_optimizer.h"

namespace insat {

using Motion = CostedRollout;
using Lifter = TrajectoryOptimizer;

}  // namespace insat
