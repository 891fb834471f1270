#pragma once

#include <string>
#include <vector>

#include "core/parallel/stop_condition.h"
#include "core/rules/rule_set.h"
#include "core/scene/problem.h"
#include "core/search/settings.h"

namespace insat {

struct GoalPoses {
  // Joint positions that meet the goal and can be held, the most promising first.
  std::vector<Eigen::VectorXd> poses;
  std::string fault;  // If there are none: why, and what would help.
};

// Where a plan for `problem` may end. For a joint goal, that is the goal or, if it hangs just above
// its support, the pose resting there. For a goal given as a place, it is several ways to reach it.
GoalPoses FindGoalPoses(PlanningData& arm, const RuleSet& rules, const Problem& problem,
                        const StopCondition& stop, const GoalSettings& settings = {});

}  // namespace insat
