#include "core/search/endpoints.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/dynamics/support.h"

namespace insat {
namespace {

// m: deeper than this, no plan could keep to the 5 mm that verification allows.
constexpr double kDeepestRest = 0.004;
constexpr double kSupportSearchRange = 0.5;  // m

std::string Name(const PlanningModel& model, int geom) {
  return '"' + model.scene().BodyName(geom) + '"';
}

std::string SupportAdvice(PlanningData& arm) {
  const PlanningModel& model = arm.model();
  std::vector<Contact> contacts = arm.FindContacts({kSupportSearchRange, 0});
  std::stable_sort(contacts.begin(), contacts.end(),
                   [](const Contact& a, const Contact& b) { return a.distance < b.distance; });
  for (const Contact& contact : contacts) {
    if (!HoldPose(arm, {contact}, 1, Friction::kUsed).Within(1)) continue;
    const ContactPair& pair = model.pair(contact.pair);
    return fmt::format(
        "The nearest support that would do, {}, is {:.0f} mm from {}. Move the pose "
        "onto it, or carry less.",
        Name(model, pair.other), 1000 * contact.distance, Name(model, pair.geom));
  }
  return "Nothing near that the arm may touch would take the load. Add a support, or carry less.";
}

}  // namespace

std::optional<std::string> ExplainCollision(PlanningData& arm, const Eigen::VectorXd& q) {
  const PlanningModel& model = arm.model();
  arm.SetPosition(q);
  std::vector<Contact> contacts = arm.FindContacts({});
  std::erase_if(contacts, [&](const Contact& contact) {
    return model.pair(contact.pair).allowed && contact.distance >= -kDeepestRest;
  });
  if (contacts.empty()) return std::nullopt;
  const Contact& worst =
      *std::min_element(contacts.begin(), contacts.end(),
                        [](const Contact& a, const Contact& b) { return a.distance < b.distance; });
  const ContactPair& pair = model.pair(worst.pair);
  const double clearance =
      pair.allowed || model.scene().Moves(pair.other) ? 0 : model.margins().clearance;
  if (worst.distance + clearance > 0) {
    return fmt::format("{} is {:.1f} mm from {}, and options.clearance asks for {:g} mm.",
                       Name(model, pair.geom), 1000 * (worst.distance + clearance),
                       Name(model, pair.other), 1000 * clearance);
  }
  std::string message = fmt::format(
      "{} is {:.1f} mm inside {}, {}.", Name(model, pair.geom),
      -1000 * (worst.distance + clearance), Name(model, pair.other),
      pair.allowed ? fmt::format("and may rest {:.0f} mm deep at most", 1000 * kDeepestRest)
                   : "which it may not touch");
  if (model.engine().geom_type[pair.other] == mjGEOM_MESH && !model.scene().Moves(pair.other)) {
    message +=
        " A mesh collides as its convex hull, so its hollows are solid: send a hollow shape "
        "as several convex parts.";
  }
  return message;
}

std::optional<std::string> ExplainOverload(PlanningData& arm, const Eigen::VectorXd& q,
                                           double range) {
  const PlanningModel& model = arm.model();
  arm.SetPosition(q);
  const Hold hold = HoldPose(arm, arm.FindContacts({range, 0}), 1, Friction::kUsed);
  if (hold.Within(1)) return std::nullopt;
  int joint = 0;
  hold.torque.cwiseAbs().cwiseQuotient(model.limits().torque).maxCoeff(&joint);
  const char* unit = model.engine().jnt_type[joint] == mjJNT_SLIDE ? "N" : "N·m";
  if (model.force_limit_count() > 0 && hold.normal_force.sum() > 0) {
    return fmt::format(
        "{} cannot hold this pose unless the arm leans harder than max_contact_force allows. Raise "
        "that limit, or carry less.",
        model.scene().JointName(joint));
  }
  return fmt::format("{} needs {:.1f} {} to hold this pose and its limit{} is {:g} {}. {}",
                     model.scene().JointName(joint), std::abs(hold.torque[joint]), unit,
                     model.margins().torque > 0 ? ", less options.torque_margin," : "",
                     model.limits().torque[joint], unit, SupportAdvice(arm));
}

std::optional<std::string> ExplainStart(PlanningData& arm, const Problem& problem) {
  auto fault = ExplainCollision(arm, problem.start_position);
  // An arm that is already moving may be in mid-swing.
  if (fault || !problem.start_velocity.isZero(0)) return fault;
  return ExplainOverload(arm, problem.start_position, kStartSupportRange);
}

}  // namespace insat
