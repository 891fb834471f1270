#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>

#include "core/dynamics/planning_data.h"
#include "core/scene/problem.h"

namespace insat {

// If the arm cannot be in this pose, says which bodies overlap and by how much.
std::optional<std::string> ExplainCollision(PlanningData& arm, const Eigen::VectorXd& q);

// If the arm cannot be held in this pose, even by leaning on whatever is within `range` (m), says
// which joint is overloaded and what would help.
std::optional<std::string> ExplainOverload(PlanningData& arm, const Eigen::VectorXd& q,
                                           double range);

// m: an arm that starts this near a support lands on it.
inline constexpr double kStartSupportRange = 0.01;

// Whichever of those rules out a plan from the problem's start.
std::optional<std::string> ExplainStart(PlanningData& arm, const Problem& problem);

}  // namespace insat
