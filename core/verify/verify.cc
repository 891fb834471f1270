#include "core/verify/verify.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/geometry/sweep.h"
#include "core/rules/rule_set.h"
#include "core/verify/replay.h"

namespace insat {
namespace {

constexpr VerifySettings kForStoredPlans = {};
constexpr VerifySettings kForNewPlans = {.tolerance_share = 0.85,
                                         .limit_share = 0.98,
                                         .scale_slides = true,
                                         .min_gap = 0.0005,
                                         .forbid_unseen_contact = true,
                                         .acceleration_at_each_point = true,
                                         .clearance_slack = 0};
constexpr VerifySettings kForDisturbedReplays = {.tolerance_share = 2.5};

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

Eigen::VectorXd StartState(const Problem& problem) {
  Eigen::VectorXd state(2 * problem.start_position.size());
  state << problem.start_position, problem.start_velocity;
  return state;
}

// Would the replay touch nothing, wherever these disturbances put the supports?
bool KeepsClearOfSupports(const Verification& run, std::span<const Disturbance> disturbances) {
  if (!run.replay.touches.empty()) return false;
  double shift = 0;
  for (const Disturbance& each : disturbances) {
    shift = std::max(shift, Eigen::Vector3d(each.shift.data()).norm());
  }
  const mjModel& model = run.scene.model();
  const std::vector<bool> shifted = ShiftedBodies(run.scene);
  std::vector<DistanceBound> bounds;
  for (const CollisionPair& pair : run.scene.collision_pairs()) {
    if (!shifted[model.body_rootid[model.geom_bodyid[pair.other]]]) continue;
    const double margin = pair.explicit_pair >= 0
                              ? model.pair_margin[pair.explicit_pair]
                              : model.geom_margin[pair.geom] + model.geom_margin[pair.other];
    bounds.push_back({pair.geom, pair.other, shift + margin + kForNewPlans.min_gap});
  }
  return FindBreaches(model, run.Positions(), bounds, 1, run.stop).empty();
}

}  // namespace

const VerifySettings& SettingsOf(Margin margin) {
  return margin == Margin::kSome ? kForNewPlans : kForStoredPlans;
}

Verdict Verify(const RuleSet& rules, const Problem& problem, const Trajectory& plan, Margin margin,
               const StopCondition& stop, const GeometryModel* geometry) {
  const Scene& scene = rules.scene();
  if (!WellFormed(plan, scene.joint_count())) {
    return {{{Rule::kWellFormed,
              fmt::format("a plan needs finite values for each of the {} joints, at times that "
                          "rise strictly from 0 to at most {} s",
                          scene.joint_count(), kMaxPlanDuration)}}};
  }
  Replay replay =
      ReplayPlan(scene, StartState(problem), plan, kHoldTime, stop, {.geometry = geometry});
  if (!replay.complete) return {{{Rule::kSimulates, "the simulation did not run to its end"}}};
  Verification run{scene, problem, plan, replay, SettingsOf(margin), stop};
  for (const auto& rule : rules.rules()) rule->Check(run);
  if (stop()) return {{{Rule::kSimulates, "the check did not run to its end"}}};
  return {std::move(run.faults), ReportMotion(scene, replay), std::move(replay)};
}

Verdict Verify(const Scene& scene, const Problem& problem, const Trajectory& plan, Margin margin,
               const StopCondition& stop) {
  return Verify(RuleSet(scene), problem, plan, margin, stop);
}

int CountArrivals(const RuleSet& rules, const Problem& problem, const Trajectory& plan,
                  std::span<const Disturbance> disturbances, const StopCondition& stop,
                  const GeometryModel* geometry) {
  const Scene& scene = rules.scene();
  int arrivals = 0;
  for (; !disturbances.empty(); disturbances = disturbances.subspan(1)) {
    const ModelPtr model = Disturb(scene, disturbances.front());
    const Replay replay = ReplayPlan(scene, StartState(problem), plan, kHoldTime, stop,
                                     {model.get(), /*delay_steps=*/1, geometry});
    if (!replay.complete) continue;
    Verification run{scene, problem, plan, replay, kForDisturbedReplays, stop};
    for (const auto& rule : rules.rules()) rule->CheckDisturbed(run);
    const bool for_all = disturbances.size() > 1 && KeepsClearOfSupports(run, disturbances);
    if (run.faults.empty() && !stop())
      arrivals += for_all ? static_cast<int>(disturbances.size()) : 1;
    if (for_all) break;
  }
  return arrivals;
}

bool Survives(const RuleSet& rules, const Problem& problem, const Trajectory& plan,
              const Disturbance& disturbance, const StopCondition& stop) {
  return CountArrivals(rules, problem, plan, {&disturbance, 1}, stop) == 1;
}

bool Survives(const Scene& scene, const Problem& problem, const Trajectory& plan,
              const Disturbance& disturbance, const StopCondition& stop) {
  return Survives(RuleSet(scene), problem, plan, disturbance, stop);
}

}  // namespace insat
