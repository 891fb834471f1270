#include "core/verify/margins.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/rules/tolerances.h"

namespace insat {
namespace {

constexpr double kGrazingGap = 0.0005;  // m

struct Gap {
  double width = 2 * kGrazingGap;  // m beyond the clearance. Wider ones are not measured.
  int pair = -1;
};

// To the nearest thing that may not be touched.
Gap NarrowestGap(PlanningData& arm, const TrajectoryPoint& point) {
  Gap gap;
  arm.SetPosition(point.position);
  for (const Contact& contact : arm.FindContacts({0, gap.width})) {
    if (!arm.model().pair(contact.pair).allowed && contact.distance < gap.width) {
      gap = {contact.distance, contact.pair};
    }
  }
  return gap;
}

void CheckTorques(const PlanningModel& model, const Trajectory& plan, std::vector<Fault>& faults) {
  Eigen::VectorXd peak = Eigen::VectorXd::Zero(model.joint_count());
  for (const TrajectoryPoint& point : plan) peak = peak.cwiseMax(point.torque.cwiseAbs());
  for (int joint = 0; joint < model.joint_count(); ++joint) {
    const double limit = model.limits().torque[joint];
    if (peak[joint] <= limit * kRoundingSlack) continue;
    faults.push_back(
        {Rule::kTorqueLimit, fmt::format("{}: the planned torque is {:.4g}, over the {:.4g} that "
                                         "options.torque_margin leaves",
                                         model.scene().JointName(joint), peak[joint], limit)});
  }
}

}  // namespace

std::vector<Fault> CheckMargins(PlanningData& arm, const Trajectory& plan, Margin margin,
                                const StopCondition& stop) {
  const PlanningModel& model = arm.model();
  std::vector<Fault> faults;
  if (model.margins().torque > 0) CheckTorques(model, plan, faults);
  if (margin == Margin::kNone && model.margins().clearance == 0) return faults;

  double needed = 0;
  if (margin == Margin::kSome) {
    const double at_ends = std::min(NarrowestGap(arm, plan.front()).width,
                                    NarrowestGap(arm, plan.back()).width);
    needed = std::max(at_ends / 2 - model.margins().clearance, 0.0);
  }
  for (const TrajectoryPoint& point : plan) {
    if (stop()) return {{Rule::kSimulates, "the check did not run to its end"}};
    const Gap gap = NarrowestGap(arm, point);
    if (gap.width >= needed) continue;
    const ContactPair& pair = model.pair(gap.pair);
    faults.push_back(
        {Rule::kForbiddenContact, fmt::format(R"("{}" passes too near to "{}" at {:.2f} s)",
                                              model.scene().BodyName(pair.geom),
                                              model.scene().BodyName(pair.other), point.time)});
    break;
  }
  return faults;
}

}  // namespace insat
