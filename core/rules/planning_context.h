#pragma once

#include "core/dynamics/planning_data.h"
#include "core/parallel/stop_condition.h"
#include "core/parallel/thread_pool.h"
#include "core/rules/rule_set.h"

namespace insat {

// What every stage of one plan works with: the model, the rules and the threads.
struct PlanningContext {
  const PlanningModel& model() const { return arms.model(); }

  PlanningDataPool& arms;
  const RuleSet& rules;
  Executor& executor;
  StopCondition stop;
};

}  // namespace insat
