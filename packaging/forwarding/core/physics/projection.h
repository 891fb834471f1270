#pragma once

#include "core/physics/simulator.h"
#include "core/search/projection.h"

namespace insat {

using PoseRule = PoseAllowance;

inline bool Admits(Simulator& simulator, const VectorView& q, const PoseRule& rule) {
  return Projector(simulator, RulesOf(simulator.model()), rule).Admits(q);
}

inline std::optional<Eigen::VectorXd> Project(Simulator& simulator, Eigen::VectorXd q,
                                              const PoseRule& rule) {
  return Projector(simulator, RulesOf(simulator.model()), rule).Project(std::move(q));
}

inline bool AdmitsLine(Simulator& simulator, const VectorView& from, const VectorView& to,
                       const PoseRule& rule) {
  return Projector(simulator, RulesOf(simulator.model()), rule).AdmitsLine(from, to);
}

}  // namespace insat
