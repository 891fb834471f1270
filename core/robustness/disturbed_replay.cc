#include "core/robustness/disturbed_replay.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/rules/contact_force_limit.h"
#include "core/rules/posed_model.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using Kind = SafetyMargin::Kind;

constexpr double kMaxStraying = 0.07;  // rad. The gateway stops the arm there, by default.
// rad from the plan's last point, or this many times the goal's tolerance if that is more.
constexpr double kMaxMiss = 0.05;
constexpr double kToleranceShare = 2.5;
constexpr double kArrivalTime = 0.3;  // s for which the last point is held.
// s at its torque limit. A joint is there for a moment whenever the arm sags onto a low support.
constexpr double kSaturationTime = 0.6;
constexpr double kMaxForceRatio = 3;      // To the undisturbed replay's force,
constexpr double kLeastUsualForce = 10;   // or to this (N), so that a mere graze is no fault.
constexpr double kClearanceRange = 0.04;  // m, beyond the error of a surface.
constexpr double kClearanceTime = 0.02;   // s of the motion that is swept at once.
constexpr double kLeastShare = 1e-6;      // Less is rounding.

// The margin of the joint whose value is nearest to its limit.
SafetyMargin TightestJoint(const Scene& scene, Kind kind, const VectorXd& values,
                           const VectorXd& limits) {
  Eigen::Index joint = 0;
  const double used = VectorXd(values.cwiseQuotient(limits)).maxCoeff(&joint);
  return {kind, scene.JointName(static_cast<int>(joint)), values[joint], limits[joint], 1 - used};
}

void MeasureJoints(const Verification& run, DisturbedOutcome& outcome) {
  const Scene& scene = run.scene;
  const Replay& replay = run.replay;
  const MatrixXd error = run.Positions() - replay.planned_state.topRows(scene.joint_count());
  outcome.Add(
      TightestJoint(scene, Kind::kTracking, Peak(error), kMaxStraying * scene.tolerance_scale()));
  outcome.Add(TightestJoint(scene, Kind::kTorque,
                            PeakMean(replay.torque, replay.StepsIn(kSaturationTime)),
                            scene.limits().torque));
  const int held = replay.steps() - replay.StepsIn(run.plan.back().time);
  if (held <= 0) return;
  const VectorXd miss =
      (kToleranceShare * PlannedGoalTolerance(scene, GoalsOf(run.problem)[run.goal]))
          .cwiseMax(kMaxMiss * scene.tolerance_scale());
  outcome.Add(TightestJoint(scene, Kind::kArrival, Peak(error.rightCols(held)), miss));
}

void MeasureForces(const Verification& run, DisturbedOutcome& outcome) {
  for (const auto& [subject, peak, limit] :
       ContactForceLimit::Measure(run.scene, run.replay, kShortWindow)) {
    outcome.peak_force = peak;
    if (std::isfinite(limit))
      outcome.Add({Kind::kContactForce, subject, peak, limit, 1 - peak / limit});
  }
}

// In the scene as it is stated, so that the margin holds whichever way an obstacle is out.
void MeasureClearance(Kinematics& arm, const Replay& replay, const CellError& error,
                      const Exposure& exposure, DisturbedOutcome& outcome) {
  const GeometryModel& model = arm.model();
  const auto positions = replay.state.topRows(model.joint_count());
  const int stride = std::max(replay.StepsIn(kClearanceTime), 1);
  SafetyMargin least{.kind = Kind::kClearance, .share = 1};
  const ContactPair* nearest = nullptr;
  ContactList contacts;
  VectorXd move;
  for (int k = 0; k + stride < replay.steps(); k += stride) {
    move = positions.col(k + stride) - positions.col(k);
    arm.SetPosition(positions.col(k + stride / 2));
    arm.FindNearestInSweep(move, {.forbidden = error.SurfaceShift() + kClearanceRange}, contacts);
    for (const Contact& contact : contacts.all()) {
      const ContactPair& pair = model.pair(contact.pair);
      if (pair.allowed || !pair.other_is_fixed || IsMount(model.engine(), pair)) continue;
      const double room = RoomToLeave(error.SurfaceShift(), exposure.end_gaps[contact.pair]);
      const double share = 1 - room / std::max(contact.distance, room / 2);
      if (room == 0 || share >= least.share) continue;
      least = {Kind::kClearance, "", contact.distance, room, share};
      nearest = &pair;
    }
  }
  if (nearest == nullptr) return;
  least.subject = fmt::format(R"("{}" and "{}")", model.scene().BodyName(nearest->geom),
                              model.scene().BodyName(nearest->other));
  outcome.Add(std::move(least));
}

std::string DescribeLoss(const SafetyMargin& margin) {
  switch (margin.kind) {
    case Kind::kTorque:
      return fmt::format("{} stays at its torque limit", margin.subject);
    case Kind::kTracking:
      return fmt::format("{} strays from its path by over {:g}", margin.subject, margin.limit);
    case Kind::kArrival:
      return fmt::format("{} ends {:.3f} from its goal", margin.subject, margin.value);
    case Kind::kContactForce:
      return fmt::format("the force on {} is {:.0f} N, over {:.0f} N", margin.subject, margin.value,
                         margin.limit);
    case Kind::kClearance:
      break;
  }
  return fmt::format("{} pass {:.1f} mm apart, and need {:.1f} mm", margin.subject,
                     1000 * margin.value, 1000 * margin.limit);
}

}  // namespace

void DisturbedOutcome::Add(SafetyMargin margin) {
  if (Passes() && margin.share < kLeastShare) fault = DescribeLoss(margin);
  margins.push_back(std::move(margin));
}

void DisturbedOutcome::CompareForce(double undisturbed_force) {
  if (peak_force == 0) return;
  const double limit = kMaxForceRatio * std::max(undisturbed_force, kLeastUsualForce);
  Add({Kind::kContactForce, ContactForceLimit::kAllContacts, peak_force, limit,
       1 - peak_force / limit});
}

DisturbedOutcome ReplayDisturbed(Kinematics& arm, const RuleSet& rules, const Problem& problem,
                                 const Trajectory& plan, const CellError& error,
                                 const Exposure& exposure, int index, const StopCondition& stop) {
  const Scene& scene = rules.scene();
  const DisturbedCell cell(arm.model(), error, exposure, index);
  Departure departure = cell.departure();
  departure.max_error = kMaxStraying * scene.tolerance_scale();
  const Replay replay = ReplayPlan(scene, StartState(problem), plan, kArrivalTime, stop, departure);
  if (!replay.complete) return {.fault = "the simulation did not run to its end"};
  const VerifySettings settings{.tolerance_share = kToleranceShare};
  Verification run{scene, problem, plan, replay, settings, stop};
  run.goal = ChooseGoal(scene, problem, run.Planned(&TrajectoryPoint::position));
  DisturbedOutcome outcome;
  MeasureJoints(run, outcome);
  MeasureForces(run, outcome);
  MeasureClearance(arm, replay, error, exposure, outcome);
  for (const auto& rule : rules.rules()) rule->CheckDisturbed(run);
  if (outcome.Passes() && !run.faults.empty()) outcome.fault = run.faults[0].message;
  return outcome;
}

std::vector<SafetyMargin> LeastMargins(const std::vector<DisturbedOutcome>& outcomes) {
  std::vector<SafetyMargin> least;
  for (const DisturbedOutcome& outcome : outcomes) {
    for (const SafetyMargin& margin : outcome.margins) {
      const auto alike = std::ranges::find(least, margin.kind, &SafetyMargin::kind);
      if (alike == least.end()) {
        least.push_back(margin);
      } else if (margin.share < alike->share) {
        *alike = margin;
      }
    }
  }
  std::ranges::sort(least, {}, &SafetyMargin::share);
  return least;
}

}  // namespace insat
