#pragma once

#include <Eigen/Core>

#include "clients/cli/identify/cell.h"

namespace insat::identify {

// The joint positions nearest to `position` at which the arm rests in the `corrected` cell as it
// does in the `described` one, and is inside nothing else. A pose that is clear of both is kept.
Eigen::VectorXd FollowSupports(Cell& described, Cell& corrected, const Eigen::VectorXd& position);

}  // namespace insat::identify
