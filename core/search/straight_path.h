#pragma once

#include <string>

#include "core/geometry/path.h"
#include "core/rules/rule_set.h"
#include "core/search/settings.h"

namespace insat {

struct StraightPath {
  Path poses;         // From the end of the motion outwards. Empty if there is no way.
  std::string fault;  // If so: where it is stopped, and by what.
};

// Finds poses that can be held along a retreat from `end`, or along an approach to it. The link
// keeps its orientation if it can. `line` is as CheckStraightLine returns it.
StraightPath FindStraightPath(PlanningData& arm, const RuleSet& rules, const StraightLine& line,
                              bool is_retreat, const Eigen::VectorXd& end,
                              const StretchSettings& settings);

}  // namespace insat
