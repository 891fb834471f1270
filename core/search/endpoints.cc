#include "core/search/endpoints.h"

#include <fmt/core.h>

#include "core/dynamics/support.h"
#include "core/robustness/exposure.h"
#include "core/scene/cell_error.h"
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

// Only by the rules on the path. CheckProblem has judged the joints' own speeds.
std::optional<std::string> ExplainSpeed(PlanningData& arm, const RuleSet& rules,
                                        const Problem& problem) {
  arm.SetPosition(problem.start_position);
  const Instant instant{.stage = Stage::kEndpoint,
                        .arm = arm,
                        .position = NumbersOf(problem.start_position),
                        .velocity = NumbersOf(problem.start_velocity)};
  for (const Residual& broken : rules.Evaluate(instant, Residuals::Detail::kValues)) {
    if (broken.kind == Residual::Kind::kPath) return broken.rule->Explain(instant, broken);
  }
  return std::nullopt;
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
  const std::vector<Contact> contacts = arm.FindContacts({range, 0});
  const auto explain = [&](const Hold& hold) -> std::optional<std::string> {
    if (!hold.solved) return std::nullopt;
    return ExplainInstant(rules, {.stage = Stage::kEndpoint,
                                  .arm = arm,
                                  .position = NumbersOf(q),
                                  .load = NumbersOf(hold.loads)});
  };
  auto fault = explain(HoldPose(arm, contacts, 1, Friction::kUsed));
  const double heavier = rules.scene().uncertainty().payload_mass.value_or(0);
  if (fault || heavier == 0) return fault;
  const Eigen::VectorXd torque = arm.FreeTorque() + heavier * arm.PayloadTorque();
  fault = explain(HoldTorque(arm.model(), torque, contacts, 1, Friction::kUsed));
  if (!fault) return std::nullopt;
  return fmt::format("with the payload {:g}% heavier, as scene.uncertainty allows, {}",
                     100 * heavier, *fault);
}

std::optional<std::string> ExplainExposedGoal(PlanningData& arm, const Eigen::VectorXd& start,
                                              const Eigen::VectorXd& goal) {
  const PlanningModel& model = arm.model();
  const Scene& scene = model.scene();
  if (!scene.uncertainty().position) return std::nullopt;
  const double shift = AimedError(scene).SurfaceShift();
  const std::vector<double> at_start = ForbiddenGaps(arm, start);
  const std::vector<double> at_goal = ForbiddenGaps(arm, goal);
  for (int i = 0; i < std::ssize(at_goal); ++i) {
    const double room = RoomToLeave(shift, at_start[i]);
    if (at_goal[i] >= room) continue;
    return fmt::format(
        R"("{}" is {:.1f} mm from "{}", which it may not touch, and scene.uncertainty )"
        "needs {:.1f} mm. Move the goal away, or measure the cell more closely.",
        scene.BodyName(model.pair(i).geom), 1000 * at_goal[i], scene.BodyName(model.pair(i).other),
        1000 * room);
  }
  return std::nullopt;
}

std::optional<std::string> ExplainStart(PlanningData& arm, const RuleSet& rules,
                                        const Problem& problem) {
  auto fault = ExplainPlacement(arm, rules, problem.start_position);
  if (fault) return fault;
  // An arm that is already moving may be in mid-swing, so its load is not judged.
  if (!problem.start_velocity.isZero(0)) return ExplainSpeed(arm, rules, problem);
  return ExplainLoad(arm, rules, problem.start_position, kStartSupportRange);
}

}  // namespace insat
