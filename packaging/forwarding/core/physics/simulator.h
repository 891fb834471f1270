#pragma once

#include "core/dynamics/planning_data.h"
#include "core/rules/rule_set.h"

namespace insat {

using Simulator = PlanningData;
using SimulatorPool = PlanningDataPool;

// The first release's functions took their rules from the model.
inline RuleSet RulesOf(const PlanningModel& model) {
  return RuleSet(model.scene(), model.margins());
}

}  // namespace insat
