#pragma once

#include "core/physics/simulator.h"
#include "core/search/endpoints.h"
#include "core/search/settings.h"

namespace insat {

inline std::optional<std::string> ExplainCollision(Simulator& simulator, const Eigen::VectorXd& q) {
  return ExplainPlacement(simulator, RulesOf(simulator.model()), q);
}

inline std::optional<std::string> ExplainOverload(Simulator& simulator, const Eigen::VectorXd& q,
                                                  double range) {
  return ExplainLoad(simulator, RulesOf(simulator.model()), q, range);
}

inline std::optional<std::string> ExplainStart(Simulator& simulator, const Problem& problem) {
  return ExplainStart(simulator, RulesOf(simulator.model()), problem);
}

}  // namespace insat
