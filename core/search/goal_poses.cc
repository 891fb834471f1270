#include "core/search/goal_poses.h"

#include <fmt/core.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <map>
#include <numbers>
#include <optional>

#include "core/shooting/rollout.h"
#include "core/parallel/random.h"
#include "core/search/endpoints.h"
#include "core/geometry/pose_error.h"
#include "core/search/projection.h"
#include "core/dynamics/support.h"

namespace insat {
namespace {

using Eigen::VectorXd;

// A goal may be moved onto its support by this share of its tolerance.
constexpr double kGoalShiftShare = 0.6;
// Guesses spread from the start over the whole range, in waves of this many.
constexpr int kGuessesPerWave = 40;
constexpr int kMaxGuesses = 400;
constexpr int kEnoughPoses = 16;
constexpr int kMaxGoalPoses = 5;       // Kept, the nearest to the start first,
constexpr double kDistinctPoses = 0.3;  // and at least this far apart (rad).
constexpr double kLeaningDistance = 5;  // rad: leaning with the arm's weight counts as this far.
constexpr int kReachSteps = 25;
constexpr double kMaxReachStep = 0.5;  // rad
constexpr double kReachDamping = 1e-4;     // m²/rad²
constexpr double kTurnLength = 0.3;        // m that a radian counts as.
constexpr int kLandings = 8;               // Times that reaching and projecting take turns.
// A pose that leaves the arm some strength is preferred, and one that takes it all will do.
constexpr std::array<double, 2> kGoalLoads = {0.85, kUsableTorque};

class Reacher {
 public:
  Reacher(PlanningData& arm, const GoalPose& goal)
      : arm_(arm), model_(arm.model()), goal_(goal) {}

  PoseError Measure(const VectorXd& q) {
    arm_.SetPosition(q);
    return MeasurePose(model_.scene().model(), arm_.data(), goal_);
  }

  // In tolerances.
  double Miss(const VectorXd& q) {
    const PoseError error = Measure(q);
    return std::max(error.shift.norm() / goal_.position_tolerance,
                    error.turn.norm() / goal_.angle_tolerance);
  }

  // Damped least squares from `q`, blind to obstacles.
  VectorXd Reach(VectorXd q) {
    const int n = model_.joint_count();
    RowMatrix jacobian(6, n);
    for (int i = 0; i < kReachSteps && (i == 0 || Miss(q) > kGoalShiftShare / 10); ++i) {
      const PoseError error = Measure(q);
      mj_jacBody(&model_.engine(), &arm_.data(), jacobian.data(), &jacobian(3, 0),
                 error.body);
      jacobian.bottomRows(3) = kTurnLength * error.held_turns * jacobian.bottomRows(3);
      VectorXd move(6);
      move << error.shift, kTurnLength * error.turn;
      Eigen::MatrixXd gram = jacobian * jacobian.transpose();
      gram.diagonal().array() += kReachDamping;
      const VectorXd step = jacobian.transpose() * gram.llt().solve(move);
      q += step / std::max(1.0, step.lpNorm<Eigen::Infinity>() / kMaxReachStep);
      q = q.cwiseMax(model_.limits().lower).cwiseMin(model_.limits().upper);
    }
    return q;
  }

  // A pose near `q` that meets the goal, is free, and can be held with this load.
  std::optional<VectorXd> Land(VectorXd q, double load) {
    for (int i = 0; i < kLandings; ++i) {
      auto resting = Project(arm_, q, {.load = load, .support_range = kSurfaceThickness / 3});
      if (!resting || Miss(*resting) <= kGoalShiftShare) return resting;
      q = Reach(*resting);
    }
    return std::nullopt;
  }

 private:
  PlanningData& arm_;
  const PlanningModel& model_;
  const GoalPose& goal_;
};

VectorXd Guess(const PlanningModel& model, const VectorXd& start, int index) {
  Random random = RandomStream(0, 0, index);
  const double spread = std::numbers::pi * (index % kGuessesPerWave) / (kGuessesPerWave - 1);
  VectorXd q = start;
  for (int j = 0; j < q.size(); ++j) {
    const double high = std::min(start[j] + spread, model.limits().upper[j]);
    q[j] = std::lerp(std::max(start[j] - spread, model.limits().lower[j]), high, Uniform(random));
  }
  return q;
}

std::vector<VectorXd> Choose(PlanningData& arm, const VectorXd& start,
                             const std::vector<VectorXd>& poses) {
  std::multimap<double, VectorXd> ranked;
  for (const VectorXd& pose : poses) {
    arm.SetPosition(pose);
    const Hold hold = HoldPose(arm, arm.FindContacts({kSurfaceThickness, 0}),
                               kGoalLoads[0], Friction::kIgnored);
    const VectorXd turned = NearestTurn(arm.model().scene(), start, pose);
    ranked.emplace((turned - start).norm() +
                       kLeaningDistance * hold.normal_force.sum() / arm.model().weight(),
                   turned);
  }
  std::vector<VectorXd> chosen;
  for (const auto& entry : ranked) {
    const VectorXd& pose = entry.second;
    const auto alike = [&](const VectorXd& other) {
      return (other - pose).norm() < kDistinctPoses;
    };
    if (chosen.size() < kMaxGoalPoses && std::none_of(chosen.begin(), chosen.end(), alike)) {
      chosen.push_back(pose);
    }
  }
  return chosen;
}

std::optional<std::string> ExplainGoal(PlanningData& arm, const VectorXd& q) {
  auto fault = ExplainCollision(arm, q);
  return fault ? fault : ExplainOverload(arm, q, kSurfaceThickness);
}

// Says what stops the best of the poses that reach the place: one that is free, if there is one.
std::string ExplainPlace(PlanningData& arm, const GoalPose& goal,
                         const std::vector<VectorXd>& reaching) {
  const auto free = std::find_if(reaching.begin(), reaching.end(), [&](const VectorXd& q) {
    return !ExplainCollision(arm, q);
  });
  return fmt::format(R"(none of {} ways to put "{}" there will do. In one, {})", reaching.size(),
                     goal.link,
                     ExplainGoal(arm, free != reaching.end() ? *free : reaching[0])
                         .value_or("the arm has no strength to spare. Carry less."));
}

GoalPoses FindForPlace(PlanningData& arm, const Problem& problem, const StopCondition& stop) {
  const GoalPose& goal = *problem.goal_pose;
  Reacher reacher(arm, goal);
  std::vector<VectorXd> reaching;
  std::vector<VectorXd> found;
  VectorXd nearest = problem.start_position;
  for (int i = 0; i < kMaxGuesses && found.size() < kEnoughPoses && !stop(); ++i) {
    const VectorXd q = reacher.Reach(Guess(arm.model(), problem.start_position, i));
    if (reacher.Miss(q) < reacher.Miss(nearest)) nearest = q;
    if (reacher.Miss(q) > kGoalShiftShare) continue;
    reaching.push_back(q);
    if (const auto landed = reacher.Land(q, kGoalLoads[0])) found.push_back(*landed);
  }
  if (found.empty()) {
    for (const VectorXd& q : reaching) {
      if (stop()) break;
      if (const auto landed = reacher.Land(q, kGoalLoads[1])) found.push_back(*landed);
    }
  }
  if (!found.empty()) return {Choose(arm, problem.start_position, found)};
  if (!reaching.empty()) return {.fault = ExplainPlace(arm, goal, reaching)};
  const PoseError error = reacher.Measure(nearest);
  return {.fault = fmt::format(
              R"(that is out of reach. "{}" comes no nearer than {:.0f} mm and {:.2f} rad.)",
              goal.link, 1000 * error.shift.norm(), error.turn.norm())};
}

}  // namespace

GoalPoses FindGoalPoses(PlanningData& arm, const Problem& problem, const StopCondition& stop) {
  if (problem.goal_pose) return FindForPlace(arm, problem, stop);
  const JointLimits& limits = arm.model().limits();
  VectorXd aim = problem.goal_position.cwiseMax(limits.lower).cwiseMin(limits.upper);
  if (const auto resting = Project(arm, aim, {.load = kUsableTorque})) {
    const double shift = (*resting - aim).lpNorm<Eigen::Infinity>();
    if (shift <= kGoalShiftShare * problem.goal_tolerance) aim = *resting;
  }
  if (const auto fault = ExplainGoal(arm, aim)) return {.fault = *fault};
  return {{aim}};
}

}  // namespace insat
