#include "core/verify/verify.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/rules/posed_model.h"
#include "core/rules/rule_set.h"
#include "core/scene/planned_joints.h"
#include "core/verify/replay.h"
#include "core/verify/tied_plan.h"

namespace insat {
namespace {

constexpr VerifySettings kForStoredPlans = {};
constexpr VerifySettings kForNewPlans = {.tolerance_share = 0.85,
                                         .limit_share = 0.98,
                                         .scale_slides = true,
                                         .min_gap = 0.0005,
                                         .forbid_unseen_contact = true,
                                         .acceleration_at_each_point = true,
                                         .clearance_slack = 0,
                                         .limit_impacts = true};

bool WellFormed(const Trajectory& plan, Eigen::Index n) {
  const auto fits = [](const auto& values, Eigen::Index rows, Eigen::Index columns) {
    return values.rows() == rows && values.cols() == columns && values.allFinite();
  };
  double earlier = -1;
  for (const TrajectoryPoint& point : plan) {
    if (!(point.time > earlier) || !fits(point.position, n, 1) || !fits(point.velocity, n, 1) ||
        !fits(point.torque, n, 1) || !fits(point.gain, n, 2 * n)) {
      return false;
    }
    earlier = point.time;
  }
  return !plan.empty() && plan[0].time == 0 && earlier <= kMaxPlanDuration;
}

}  // namespace

const VerifySettings& SettingsOf(Margin margin) {
  return margin == Margin::kSome ? kForNewPlans : kForStoredPlans;
}

Verdict Verify(const RuleSet& rules, const Problem& problem, const Trajectory& plan, Margin margin,
               const StopCondition& stop, const GeometryModel* geometry) {
  const Scene& scene = rules.scene();
  if (!WellFormed(plan, scene.joint_count()) || !IsTied(LinkageOf(scene), plan)) {
    return {{{Rule::kWellFormed,
              fmt::format("a plan needs finite values for each of the {} joints, at times that "
                          "rise strictly from 0 to at most {} s",
                          RequestJoints(scene).size(), kMaxPlanDuration)}}};
  }
  Replay replay =
      ReplayPlan(scene, StartState(problem), plan, kHoldTime, stop, {.geometry = geometry});
  if (!replay.complete) return {{{Rule::kSimulates, "the simulation did not run to its end"}}};
  Verification run{scene, problem, plan, replay, SettingsOf(margin), stop};
  run.goal = ChooseGoal(scene, problem, run.Planned(&TrajectoryPoint::position));
  for (const auto& rule : rules.rules()) rule->Check(run);
  if (stop()) return {{{Rule::kSimulates, "the check did not run to its end"}}};
  return {std::move(run.faults), ReportMotion(scene, replay), std::move(replay)};
}

Verdict Verify(const Scene& scene, const Problem& problem, const Trajectory& plan, Margin margin,
               const StopCondition& stop) {
  return Verify(RuleSet(scene), problem, plan, margin, stop);
}

}  // namespace insat
