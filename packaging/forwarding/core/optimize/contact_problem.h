#pragma once

#include "core/optimize/rollout.h"
#include "core/shooting/shooting_problem.h"

namespace insat {

inline constexpr double kMostParameter = kMaxParameter;

class ContactProblem : public ShootingProblem {
 public:
  ContactProblem(SimulatorPool& simulators, const Eigen::MatrixXd& intent, double risk)
      : ContactProblem(simulators, std::make_shared<RuleSet>(RulesOf(simulators.model())), intent,
                       risk) {}

 private:
  ContactProblem(SimulatorPool& simulators, std::shared_ptr<const RuleSet> rules,
                 const Eigen::MatrixXd& intent, double risk)
      : ShootingProblem(simulators, *rules, intent, {.risk = risk}), own_rules_(std::move(rules)) {}

  std::shared_ptr<const RuleSet> own_rules_;
};

}  // namespace insat
