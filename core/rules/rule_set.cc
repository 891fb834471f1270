#include "core/rules/rule_set.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "core/rules/acceleration_limit.h"
#include "core/rules/arrival.h"
#include "core/rules/clearance.h"
#include "core/rules/contact_force_limit.h"
#include "core/rules/drivability.h"
#include "core/rules/edge_clearance.h"
#include "core/rules/jerk_limit.h"
#include "core/rules/landing_speed.h"
#include "core/rules/no_wedging.h"
#include "core/rules/orientation_constraint.h"
#include "core/rules/penetration_limit.h"
#include "core/rules/position_limit.h"
#include "core/rules/speed_constraint.h"
#include "core/rules/straight_ends.h"
#include "core/rules/torque_limit.h"
#include "core/rules/torque_reserve.h"
#include "core/rules/tracking_clearance.h"
#include "core/rules/tracking_error.h"
#include "core/rules/true_surface.h"
#include "core/rules/velocity_limit.h"
#include "core/rules/waypoints.h"

namespace insat {

// Of several rules that are broken, the first in this list is the one that is explained.
RuleSet::RuleSet(const Scene& scene, const Margins& margins, const Problem& problem)
    : scene_(scene), has_path_rules_(!problem.constraints.empty() || HasItinerary(problem)) {
  const Eigen::VectorXd unbounded =
      Eigen::VectorXd::Constant(scene.joint_count(), std::numeric_limits<double>::infinity());
  bounds_.fill({.lower = -unbounded,
                .upper = unbounded,
                .velocity = unbounded,
                .acceleration = unbounded,
                .jerk = unbounded});
  const CellError error = AimedError(scene);
  Add(std::make_shared<Clearance>(margins.clearance));
  Add(std::make_shared<PenetrationLimit>());
  Add(std::make_shared<TrueSurface>());
  Add(std::make_shared<Arrival>());
  Add(std::make_shared<PositionLimit>(scene));
  Add(std::make_shared<VelocityLimit>(scene, margins.speed_scale));
  Add(std::make_shared<AccelerationLimit>(scene, margins.speed_scale));
  Add(std::make_shared<JerkLimit>(scene, margins.speed_scale));
  Add(std::make_shared<ContactForceLimit>());
  Add(std::make_shared<TorqueLimit>(margins.torque));
  Add(std::make_shared<TorqueReserve>(scene, error, margins.torque));
  Add(std::make_shared<EdgeClearance>(error));
  Add(std::make_shared<NoWedging>(error));
  Add(std::make_shared<TrackingClearance>(error));
  Add(std::make_shared<LandingSpeed>());
  Add(std::make_shared<TrackingError>());
  Add(std::make_shared<Drivability>());
  Add(std::make_shared<OrientationConstraint>(scene, problem));
  Add(std::make_shared<SpeedConstraint>(scene, problem));
  Add(std::make_shared<StraightEnds>(problem));
  Add(std::make_shared<Waypoints>(scene, problem));
}

void RuleSet::Add(std::shared_ptr<const PlanRule> rule) {
  for (int stage = 0; stage < kStageCount; ++stage) {
    rule->Tighten(static_cast<Stage>(stage), bounds_[stage]);
  }
  rules_.push_back(std::move(rule));
}

RuleSet RuleSet::Along(PlanningData& arm, const Eigen::MatrixXd& poses) const {
  RuleSet located = *this;
  located.rules_.clear();
  for (const auto& rule : rules_) {
    if (auto on_motion = rule->Locate(arm, poses)) {
      located.Add(std::move(on_motion));
    } else {
      located.rules_.push_back(rule);
    }
  }
  return located;
}

double RuleSet::LeastTime(PlanningData& arm, Stage stage, const VectorView& from,
                          const VectorView& to) const {
  double time = 0;
  for (const auto& rule : rules_) time = std::max(time, rule->LeastTime(arm, stage, from, to));
  return time;
}

void RuleSet::Evaluate(const Instant& instant, Residuals::Detail detail,
                       Residuals& residuals) const {
  residuals.detail_ = detail;
  residuals.size_ = 0;
  const std::pair shape(instant.position.size(), instant.load.size());
  if (detail != Residuals::Detail::kValues && std::exchange(residuals.shape_, shape) != shape) {
    residuals.list_.clear();
  }
  for (const auto& rule : rules_) {
    residuals.rule_ = rule.get();
    rule->AddResiduals(instant, residuals);
  }
}

std::vector<Residual> RuleSet::Evaluate(const Instant& instant, Residuals::Detail detail) const {
  Residuals residuals;
  Evaluate(instant, detail, residuals);
  return std::move(residuals.list_);
}

std::vector<const Contact*> ListContacts(std::span<const Contact> contacts,
                                         std::span<const Contact> more) {
  std::vector<const Contact*> list;
  list.reserve(contacts.size() + more.size());
  for (const Contact& contact : contacts) list.push_back(&contact);
  for (const Contact& contact : more) list.push_back(&contact);
  return list;
}

}  // namespace insat
