#pragma once

#include <Eigen/Core>
#include <vector>

namespace insat {

// Poses in order, with no timing.
using Path = std::vector<Eigen::VectorXd>;

}  // namespace insat
