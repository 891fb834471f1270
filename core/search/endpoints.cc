#include "core/search/endpoints.h"

#include "core/dynamics/support.h"
#include "core/search/settings.h"

namespace insat {
namespace {

// The worst residual of the first rule that is broken.
std::optional<std::string> ExplainInstant(const RuleSet& rules, const Instant& instant) {
  const std::vector<Residual> broken = rules.Evaluate(instant, Residuals::Detail::kValues);
  if (broken.empty()) return std::nullopt;
  const Residual* worst = broken.data();
  for (const Residual& residual : broken) {
    if (residual.rule == worst->rule && residual.value > worst->value) worst = &residual;
  }
  return worst->rule->Explain(instant, *worst);
}

}  // namespace

std::optional<std::string> ExplainPlacement(PlanningData& arm, const RuleSet& rules,
                                            const Eigen::VectorXd& q) {
  arm.SetPosition(q);
  const std::vector<Contact> contacts =
      arm.FindContacts({0, rules.bounds(Stage::kEndpoint).forbidden_range});
  return ExplainInstant(rules, {.stage = Stage::kEndpoint,
                                .arm = arm,
                                .position = NumbersOf(q),
                                .contacts = ListContacts(contacts)});
}

std::optional<std::string> ExplainLoad(PlanningData& arm, const RuleSet& rules,
                                       const Eigen::VectorXd& q, double range) {
  arm.SetPosition(q);
  const Hold hold = HoldPose(arm, arm.FindContacts({range, 0}), 1, Friction::kUsed);
  if (!hold.solved) return std::nullopt;
  return ExplainInstant(rules, {.stage = Stage::kEndpoint,
                                .arm = arm,
                                .position = NumbersOf(q),
                                .load = NumbersOf(hold.loads)});
}

std::optional<std::string> ExplainStart(PlanningData& arm, const RuleSet& rules,
                                        const Problem& problem) {
  auto fault = ExplainPlacement(arm, rules, problem.start_position);
  // An arm that is already moving may be in mid-swing.
  if (fault || !problem.start_velocity.isZero(0)) return fault;
  return ExplainLoad(arm, rules, problem.start_position, kStartSupportRange);
}

}  // namespace insat
