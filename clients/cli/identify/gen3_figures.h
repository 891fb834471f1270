#pragma once

#include <Eigen/Core>

#include "clients/kinova/kortex/gen3.h"

namespace insat::identify {

// One of the figures in gen3.h, for each joint of a Gen3 that has so many.
inline Eigen::VectorXd ForGen3(const gen3::Joints& figure, Eigen::Index joint_count) {
  const gen3::Layout layout = gen3::Layout::Of(joint_count).value_or(gen3::Layout());
  Eigen::VectorXd values(layout.size());
  for (const std::size_t slot : layout.slots()) values[layout.IndexOf(slot)] = figure[slot];
  return values;
}

}  // namespace insat::identify
