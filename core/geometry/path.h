#pragma once

#include <Eigen/Core>
#include <vector>

namespace insat {

// Poses in order, with no timing.
using Path = std::vector<Eigen::VectorXd>;

// With a column for each pose. The path is not empty.
inline Eigen::MatrixXd ColumnsOf(const Path& path) {
  Eigen::MatrixXd poses(path.front().size(), std::ssize(path));
  for (Eigen::Index k = 0; k < poses.cols(); ++k) poses.col(k) = path[k];
  return poses;
}

}  // namespace insat
