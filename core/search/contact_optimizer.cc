#include "core/search/contact_optimizer.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/control/recording.h"
#include "core/rules/posed_model.h"
#include "core/search/plan_trial.h"

namespace insat {

using Eigen::VectorXd;

CostedRollout ContactOptimizer::Cost(Rollout rollout) const {
  return {.cost = kKnotTime *
                  (rollout.stages() + settings_.effort_cost * rollout.torques().squaredNorm()),
          .end = rollout.positions().rightCols<1>(),
          .arrived = rollout.arrived,
          .bytes = sizeof(double) * (rollout.states.size() + rollout.intent.size()),
          .rollout = std::make_shared<const Rollout>(std::move(rollout))};
}

double ContactOptimizer::Tolerance(bool to_goal) const {
  if (!to_goal) return settings_.node_tolerance;
  const double finest = std::ranges::min(GoalsOf(problem_), {}, &Goal::tolerance).tolerance;
  return std::max(finest / 2, settings_.min_goal_tolerance);
}

ControlSettings ContactOptimizer::ControlForGoal(const Rollout& rollout) const {
  const Goal goal = GoalsOf(problem_)[ChooseGoal(context_.rules.scene(), problem_,
                                                 rollout.intent.topRows(rollout.joint_count()))];
  double tolerance = goal.tolerance;
  if (const std::optional<GoalPose>& place = goal.pose) {
    tolerance = std::min(place->position_tolerance / context_.model().lever().maxCoeff(),
                         place->angle_tolerance);
  }
  ControlSettings control = settings_.control;
  const double finer =
      std::max(control.settled_distance / (settings_.settled_share * tolerance), 1.0);
  control.settled_distance /= finer;
  control.settling_time += settings_.settling_time_constant * std::log(finer);
  return control;
}

std::optional<CostedRollout> ContactOptimizer::Connect(const CostedRollout& before,
                                                       const Path& path, bool to_goal) {
  Path from_end = path;
  from_end.front() = before.end;
  VectorXd velocity = problem_.start_velocity;
  std::optional<VectorXd> torque;
  if (before.rollout) {
    velocity = before.rollout->velocities().rightCols<1>();
    torque = before.rollout->torques().rightCols<1>();
  }
  EdgeResult edge =
      OptimizeEdge(context_, settings_.shooting, from_end, velocity, torque, Tolerance(to_goal));
  if (std::optional<Setback>& setback = edge.setback) {
    setback->to_goal = to_goal;
    const Path earlier = before.rollout ? Waypoints(*before.rollout) : Path();
    setback->before.insert(setback->before.begin(), earlier.begin(), earlier.end());
    const std::lock_guard lock(setbacks_mutex_);
    setbacks_.push_back(std::move(*setback));
  }
  if (!edge.rollout) return std::nullopt;
  return Cost(std::move(*edge.rollout));
}

std::vector<Setback> ContactOptimizer::TakeSetbacks() {
  std::ranges::sort(setbacks_, [](const Setback& a, const Setback& b) {
    return std::ranges::lexicographical_compare(NumbersOf(a.pose), NumbersOf(b.pose));
  });
  return std::exchange(setbacks_, {});
}

CostedRollout ContactOptimizer::Refine(const CostedRollout& before, const CostedRollout& edge,
                                       bool to_goal) {
  Rollout whole = before.rollout ? Concatenate(*before.rollout, *edge.rollout) : *edge.rollout;
  if (!whole.arrived) return Cost(std::move(whole));
  if (to_goal && before.rollout) {
    // The pieces stop at each node, and iLQR cannot change a duration. So retime them as one.
    if (auto flowing = Retrace(whole)) whole = std::move(*flowing);
  }
  return Polish(whole, to_goal);
}

CostedRollout ContactOptimizer::Polish(const Rollout& rollout, bool to_goal) const {
  return Cost(OptimizeWhole(context_, settings_.shooting, rollout, Tolerance(to_goal),
                            settings_.whole_iterations));
}

// Without its last pose.
Path ContactOptimizer::Waypoints(const Rollout& rollout) const {
  Path path;
  for (int k = 0; k < rollout.stages(); k += settings_.knots_per_waypoint) {
    path.emplace_back(rollout.positions().col(k));
  }
  return path;
}

// A new rollout that arrives at the goal, along the poses of `rollout`.
std::optional<Rollout> ContactOptimizer::Retrace(const Rollout& rollout) const {
  Path path = Waypoints(rollout);
  path.emplace_back(rollout.intent.rightCols<1>().topRows(rollout.joint_count()));
  std::optional<Rollout> retraced =
      OptimizeEdge(context_, settings_.shooting, path, problem_.start_velocity, std::nullopt,
                   Tolerance(true))
          .rollout;
  if (retraced && !retraced->arrived) return std::nullopt;
  return retraced;
}

bool ContactOptimizer::Verify(const CostedRollout& motion) {
  ControlSettings control = ControlForGoal(*motion.rollout);
  if (RecordAndTry(*motion.rollout, control)) return true;
  const bool only_feedback =
      !faults().empty() && std::ranges::all_of(faults(), [](const Fault& fault) {
        return fault.rule == Rule::kFeedbackTorque;
      });
  if (!settings_.shooting.spline.strict || !only_feedback || context_.stop()) return false;
  control.max_chatter *= settings_.softer_chatter;
  return RecordAndTry(*motion.rollout, control);
}

bool ContactOptimizer::RecordAndTry(const Rollout& rollout, const ControlSettings& control) {
  std::optional<Trajectory> plan = RecordPlan(context_, rollout, control);
  if (!plan) return false;
  PlanTrial trial =
      TryPlan(context_, problem_, *plan, settings_.disturbed_replays, settings_.control.loads);
  if (context_.stop()) return false;
  verdict_ = std::move(trial.verdict);
  if (!verdict_.holds()) return false;
  plan_ = std::move(*plan);
  loads_ = std::move(trial.loads);
  return true;
}

std::optional<CostedRollout> ContactOptimizer::Repair(const CostedRollout& motion) {
  double& pace = settings_.shooting.spline.timing.pace;
  double& contact_speed = settings_.shooting.spline.cost.contact_speed_scale;
  pace = std::max(settings_.repair_pace * pace, settings_.min_pace);
  contact_speed =
      std::max(settings_.repair_contact_speed * contact_speed, settings_.min_contact_speed);
  if (settings_.shooting.spline.strict) {
    double& longest = settings_.shooting.spline.timing.long_duration;
    longest = std::min(settings_.repair_duration * longest, settings_.max_long_duration);
  }
  const std::optional<Rollout> repaired = Retrace(*motion.rollout);
  if (!repaired) return std::nullopt;
  return Polish(*repaired, true);
}

}  // namespace insat
