#pragma once

#include "core/dynamics/support.h"
#include "core/physics/simulator.h"

namespace insat {

inline Eigen::VectorXd ShareLoad(const LoadSharing& sharing) {
  return SolveLoadSharing(sharing).value_or(Eigen::VectorXd::Zero(sharing.relief.cols()));
}

}  // namespace insat
