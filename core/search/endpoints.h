#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>

#include "core/rules/rule_set.h"
#include "core/scene/problem.h"

// Each says why a pose can be no end of a plan and what would help, or returns nullopt if it can.

namespace insat {

// By where the arm is, whatever it carries.
std::optional<std::string> ExplainPlacement(PlanningData& arm, const RuleSet& rules,
                                            const Eigen::VectorXd& q);

// By its load, even when it leans on whatever is within `range` (m). If the solver cannot share
// that load, the pose is given the benefit of the doubt, and the failure is counted in `arm`.
std::optional<std::string> ExplainLoad(PlanningData& arm, const RuleSet& rules,
                                       const Eigen::VectorXd& q, double range);

// By an obstacle that the scene's stated uncertainty could put in the goal.
std::optional<std::string> ExplainExposedGoal(PlanningData& arm, const Eigen::VectorXd& start,
                                              const Eigen::VectorXd& goal);

// By whichever of those applies to the problem's start.
std::optional<std::string> ExplainStart(PlanningData& arm, const RuleSet& rules,
                                        const Problem& problem);

}  // namespace insat
