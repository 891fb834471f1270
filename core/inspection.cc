#include "core/inspection.h"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "core/dynamics/support.h"
#include "core/request_order.h"
#include "core/search/itinerary.h"
#include "core/search/plan_trial.h"
#include "core/search/support_fit.h"

namespace insat {
namespace {

using Eigen::VectorXd;

constexpr double kAnyPayload = 1000;  // kg: a pose that bears this is not limited by its joints.
constexpr int kBisections = 24;
constexpr double kMinSupportForce = 1e-3;  // N
constexpr int kMaxQuotedLength = 2000;     // Characters of the caller's own text.

// Bisects on the payload's mass, in which the holding torque is linear.
double HeaviestPayload(PlanningData& arm, const std::vector<Contact>& contacts) {
  const PlanningModel& model = arm.model();
  const double carried = model.scene().PayloadMass();
  const VectorXd per_kilogram = arm.PayloadTorque() / carried;
  const VectorXd empty = arm.FreeTorque() - carried * per_kilogram;
  const auto bears = [&](double mass) {
    const Hold hold = HoldTorque(model, empty + mass * per_kilogram, contacts, 1, Friction::kUsed);
    if (!hold.solved) ++arm.failed_support_solves;
    return hold.Within(1);
  };
  if (bears(kAnyPayload)) return std::numeric_limits<double>::infinity();
  double light = bears(carried) ? carried : 0;
  double heavy = kAnyPayload;
  for (int i = 0; i < kBisections; ++i) {
    const double middle = (light + heavy) / 2;
    (bears(middle) ? light : heavy) = middle;
  }
  return light;
}

std::vector<Support> ListSupports(const PlanningModel& model, const std::vector<Contact>& contacts,
                                  const VectorXd& force) {
  std::vector<Support> supports;
  for (int i = 0; i < force.size(); ++i) {
    if (force[i] < kMinSupportForce) continue;
    const ContactPair& pair = model.pair(contacts[i].pair);
    const Support support{model.scene().BodyName(pair.geom), model.scene().BodyName(pair.other),
                          force[i]};
    const auto same = std::find_if(supports.begin(), supports.end(), [&](const Support& other) {
      return other.body == support.body && other.support == support.support;
    });
    if (same == supports.end()) {
      supports.push_back(support);
    } else {
      same->force += support.force;
    }
  }
  return supports;
}

// A report is of one end already, so a fault of that very end need not name it.
std::string WithoutField(const std::string& end, const std::string& fault) {
  const std::string prefix = end + ": ";
  return fault.starts_with(prefix) ? fault.substr(prefix.size()) : fault;
}

PoseReport Describe(PlanningData& arm, const VectorXd& q, double range, const std::string& fault) {
  PoseReport report{.feasible = fault.empty(), .message = fault};
  if (q.size() == 0) return report;
  const PlanningModel& model = arm.model();
  const Scene& scene = model.scene();
  const JointLimits& limits = model.limits();
  arm.SetPosition(q);
  const std::vector<Contact> contacts = arm.FindContacts({range, 0});
  const Hold hold = HoldPose(arm, contacts, 1, Friction::kUsed);
  if (report.feasible && !hold.solved) {
    report.feasible = false;
    report.message =
        "the solver failed to share the load, so it is unknown whether this can be held.";
  }
  report.position = ToRequestVector(scene, q);
  report.range_margin = ToRequestVector(scene, (limits.upper - q).cwiseMin(q - limits.lower));
  report.torque_limit = ToRequestVector(scene, limits.torque);
  report.torque = ToRequestVector(scene, hold.torque);
  report.unsupported_torque = ToRequestVector(scene, arm.FreeTorque());
  report.supports = ListSupports(model, contacts, hold.normal_force);
  if (scene.PayloadBody() >= 0) {
    report.heaviest_payload = {HeaviestPayload(arm, contacts), HeaviestPayload(arm, {})};
  }
  return report;
}

}  // namespace

TaskReport CheckTask(const Scene& scene, const Problem& problem, const PlannerOptions& options,
                     const StopCondition& stop) {
  CheckOptions(options);
  const FittedTask task(scene, problem, MarginsOf(options), stop, SoftLimits::kKept);
  const Scene& fitted = task.scene();
  const Problem& checked = task.problem();
  const PlanningModel model(fitted, MarginsOf(options));
  PlanningData arm(model);
  const RuleSet rules(fitted, model.margins(), checked);
  const Itinerary itinerary = FindItinerary(arm, rules, checked, stop);
  TaskReport report{RequestJointNames(fitted),
                    Describe(arm, checked.start_position, kStartSupportRange,
                             WithoutField("start", itinerary.start_fault)),
                    Describe(arm,
                             itinerary.approaches.empty() ? checked.goal_position
                                                          : itinerary.approaches[0].back(),
                             kSurfaceThickness, WithoutField("goal", itinerary.goal_fault)),
                    fitted.notes()};
  if (arm.failed_support_solves > 0) {
    report.notes.push_back(fmt::format(
        "The solver failed to share a load {} times, so the supports may bear more than is said.",
        arm.failed_support_solves));
  }
  return report;
}

Verdict VerifyPlan(const Scene& scene, const Problem& problem, const PlannerOptions& options,
                   const std::vector<std::string>& joint_names, Trajectory plan,
                   const StopCondition& stop) {
  CheckOptions(options);
  const FittedTask task(scene, problem, MarginsOf(options), stop);
  const Scene& fitted = task.scene();
  const Problem& checked = task.problem();
  if (const auto names = RequestJointNames(fitted); joint_names != names) {
    return {
        {{Rule::kWellFormed, fmt::format("the plan's joints are [{:.{}}], and the task's are [{}]",
                                         fmt::to_string(fmt::join(joint_names, ", ")),
                                         kMaxQuotedLength, fmt::join(names, ", "))}}};
  }
  PutInModelOrder(fitted, plan);
  const RuleSet rules(fitted, MarginsOf(options));
  Verdict verdict = Verify(rules, checked, plan, Margin::kNone, stop);
  if (verdict.holds() && fitted.uncertainty().IsStated()) {
    const PlanningModel model(fitted, MarginsOf(options));
    PlanningDataPool arms(model);
    ThreadPool alone(0);
    Executor executor(alone, 1);
    verdict = VerifyInDisturbedCells({arms, rules, executor, stop}, checked, plan, Margin::kNone,
                                     kThoroughDisturbances);
  }
  PutInRequestOrder(fitted, verdict.motion);
  return verdict;
}

}  // namespace insat
