#pragma once

#include "core/parallel/stop_condition.h"
#include "core/parallel/thread_pool.h"
#include "core/physics/simulator.h"

namespace insat {

// What every stage of one plan works with.
struct Workbench {
  const PlanningModel& model() const { return simulators.model(); }

  SimulatorPool& simulators;
  Executor& executor;
  const StopCondition& stop;
  bool virtual_contact = true;  // May supports act from a distance while optimising?
};

}  // namespace insat
