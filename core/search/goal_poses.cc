#include "core/search/goal_poses.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numbers>
#include <optional>

#include "core/dynamics/support.h"
#include "core/geometry/inverse_kinematics.h"
#include "core/parallel/random.h"
#include "core/search/endpoints.h"
#include "core/search/projection.h"

namespace insat {
namespace {

using Eigen::VectorXd;

std::optional<std::string> ExplainGoal(PlanningData& arm, const RuleSet& rules, const VectorXd& q) {
  auto fault = ExplainPlacement(arm, rules, q);
  return fault ? fault : ExplainLoad(arm, rules, q, kSurfaceThickness);
}

// All the torque that a rollout may use.
double FullLoad(const RuleSet& rules) { return rules.bounds(Stage::kShooting).torque; }

// Finds poses for a goal that is given as a place.
class PlaceSearch {
 public:
  PlaceSearch(PlanningData& arm, const RuleSet& rules, const Problem& problem,
              const GoalSettings& settings)
      : arm_(arm),
        rules_(rules),
        start_(problem.start_position),
        goal_(*problem.goal_pose),
        settings_(settings),
        solver_(arm, goal_, settings.inverse_kinematics) {}

  GoalPoses Run(const StopCondition& stop) {
    std::vector<VectorXd> reaching;
    std::vector<VectorXd> found;
    VectorXd nearest = start_;
    for (int i = 0; i < settings_.max_guesses && std::ssize(found) < settings_.enough_poses; ++i) {
      if (stop()) break;
      const VectorXd q = solver_.Solve(Guess(i));
      if (solver_.Miss(q) < solver_.Miss(nearest)) nearest = q;
      if (solver_.Miss(q) > settings_.shift_share) continue;
      reaching.push_back(q);
      if (const auto landed = Land(q, settings_.preferred_load)) found.push_back(*landed);
    }
    if (found.empty()) {
      for (const VectorXd& q : reaching) {
        if (stop()) break;
        if (const auto landed = Land(q, FullLoad(rules_))) found.push_back(*landed);
      }
    }
    if (!found.empty()) return {Choose(found)};
    if (!reaching.empty()) return {.fault = Explain(reaching)};
    const PoseError error = solver_.Measure(nearest);
    return {.fault = fmt::format(
                R"(that is out of reach. "{}" comes no nearer than {:.0f} mm and {:.2f} rad.)",
                goal_.stated_link, 1000 * error.shift.norm(), error.turn.norm())};
  }

 private:
  VectorXd Guess(int index) const {
    const JointLimits& limits = arm_.model().limits();
    Random random = RandomStream(0, 0, index);
    const int wave = settings_.guesses_per_wave;
    const double spread = std::numbers::pi * (index % wave) / (wave - 1);
    VectorXd q = start_;
    for (int j = 0; j < q.size(); ++j) {
      q[j] = std::lerp(std::max(start_[j] - spread, limits.lower[j]),
                       std::min(start_[j] + spread, limits.upper[j]), Uniform(random));
    }
    arm_.model().linkage().TiePositions(q);
    return q;
  }

  // A pose near `q` that meets the goal, is free, and can be held with this load.
  std::optional<VectorXd> Land(VectorXd q, double load) {
    const PoseAllowance allowance{.load = load, .support_range = kSurfaceThickness / 3};
    // A constraint and the place pull on the same joints, so taking turns would settle too slowly.
    if (rules_.has_path_rules())
      return ProjectAtPlace(arm_, rules_, allowance, goal_, settings_.shift_share, q);
    const Projector projector(arm_, rules_, allowance);
    for (int i = 0; i < settings_.landings; ++i) {
      auto resting = projector.Project(q);
      if (!resting || solver_.Miss(*resting) <= settings_.shift_share) return resting;
      q = solver_.Solve(*resting);
    }
    return std::nullopt;
  }

  std::vector<VectorXd> Choose(const std::vector<VectorXd>& poses) {
    const PlanningModel& model = arm_.model();
    std::multimap<double, VectorXd> ranked;
    for (const VectorXd& pose : poses) {
      arm_.SetPosition(pose);
      const Hold hold = HoldPose(arm_, arm_.FindContacts({kSurfaceThickness, 0}),
                                 settings_.preferred_load, Friction::kIgnored);
      const VectorXd turned = NearestTurn(model.scene(), start_, pose);
      ranked.emplace((turned - start_).norm() +
                         settings_.leaning_distance * hold.normal_force.sum() / model.weight(),
                     turned);
    }
    std::vector<VectorXd> chosen;
    for (const auto& entry : ranked) {
      const VectorXd& pose = entry.second;
      const auto alike = [&](const VectorXd& other) {
        return (other - pose).norm() < settings_.distinct_poses;
      };
      if (std::ssize(chosen) < settings_.max_poses && std::ranges::none_of(chosen, alike)) {
        chosen.push_back(pose);
      }
    }
    return chosen;
  }

  // Says what stops the best of the poses that reach the place: one that is free, if there is one.
  std::string Explain(const std::vector<VectorXd>& reaching) {
    const auto free = std::ranges::find_if(
        reaching, [&](const VectorXd& q) { return !ExplainPlacement(arm_, rules_, q); });
    return fmt::format(R"(none of {} ways to put "{}" there will do. In one, {})", reaching.size(),
                       goal_.stated_link,
                       ExplainGoal(arm_, rules_, free != reaching.end() ? *free : reaching[0])
                           .value_or("the arm has no strength to spare. Carry less."));
  }

  PlanningData& arm_;
  const RuleSet& rules_;
  const VectorXd& start_;
  const GoalPose& goal_;
  const GoalSettings& settings_;
  InverseKinematics solver_;
};

}  // namespace

GoalPoses FindGoalPoses(PlanningData& arm, const RuleSet& rules, const Problem& problem,
                        const StopCondition& stop, const GoalSettings& settings) {
  if (problem.goal_pose) return PlaceSearch(arm, rules, problem, settings).Run(stop);
  const Bounds& bounds = rules.bounds(Stage::kProjection);
  VectorXd aim = problem.goal_position.cwiseMax(bounds.lower).cwiseMin(bounds.upper);
  arm.model().linkage().TiePositions(aim);
  if (const auto resting = Projector(arm, rules, {.load = FullLoad(rules)}).Project(aim)) {
    const VectorXd shift =
        (*resting - aim).cwiseQuotient(PlannedGoalTolerance(rules.scene(), problem));
    if (shift.lpNorm<Eigen::Infinity>() <= settings.shift_share) aim = *resting;
  }
  if (const auto fault = ExplainGoal(arm, rules, aim)) return {.fault = *fault};
  if (const auto fault = ExplainExposedGoal(arm, problem.start_position, aim))
    return {.fault = *fault};
  return {{aim}};
}

}  // namespace insat
