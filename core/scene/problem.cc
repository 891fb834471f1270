#include "core/scene/problem.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/model/errors.h"
#include "core/model/scene_spec.h"
#include "core/scene/frame_checks.h"
#include "core/scene/named_positions.h"
#include "core/scene/planned_joints.h"

namespace insat {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr double kDefaultGoalTolerance = 0.02;
// Beyond this (rad or m) a position is a mistake, and a double soon cannot resolve a time step.
constexpr double kMaxPosition = 1e6;
constexpr std::size_t kMaxListLength = 64;  // Of constraints, waypoints and other goals.

void CheckJointVector(const Scene& scene, const std::string& field, const Eigen::VectorXd& values) {
  if (values.size() != std::ssize(RequestJoints(scene))) {
    const std::vector<std::string> names = RequestJointNames(scene);
    throw InvalidInput(field, fmt::format("has {} values and needs {}, one for each of {}",
                                          values.size(), names.size(), fmt::join(names, ", ")));
  }
  for (int i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) {
      throw InvalidInput(fmt::format("{}[{}]", field, i),
                         fmt::format("is {} and must be a finite number", values[i]));
    }
  }
}

bool IsHinge(const Scene& scene, int joint) { return scene.model().jnt_type[joint] == mjJNT_HINGE; }

// Says so if `value` is out of range only because it is in the wrong unit.
std::string JointUnitHint(bool hinge, double value, double lower, double upper) {
  const double converted = hinge ? value * kTurn / 360 : value / 1000;
  const bool far_out = std::abs(value) > (hinge ? kTurn : 5);
  if (!far_out || converted < lower - kSensorNoise || converted > upper + kSensorNoise) return "";
  return fmt::format(". It looks like {}: that would be {:.4g} {}",
                     hinge ? "degrees" : "millimetres", converted, hinge ? "rad" : "m");
}

// Says so if `angle` is out of range only by a whole turn, as when an encoder counts from 0 to 2π.
std::string WholeTurnHint(double angle, double lower, double upper) {
  const double turned = angle - std::copysign(kTurn, angle - upper);
  if (std::abs(angle) > kTurn + kSensorNoise || turned < lower - kSensorNoise ||
      turned > upper + kSensorNoise) {
    return "";
  }
  return fmt::format(". The same angle within the range is {:g} rad", turned);
}

// The field in which the task gave one of its ends.
std::string FieldOfEnd(const std::string& end, bool by_joints, bool by_state) {
  return end + (by_joints ? ".joints" : by_state ? ".state" : ".position");
}

void CheckPosition(const Scene& scene, const std::string& field, const Eigen::VectorXd& position) {
  CheckJointVector(scene, field, position);
  for (int i = 0; i < position.size(); ++i) {
    const int joint = scene.request_order()[i];
    const double lower = std::max(scene.limits().lower[joint], -kMaxPosition);
    const double upper = std::min(scene.limits().upper[joint], kMaxPosition);
    if (position[i] >= lower - kSensorNoise && position[i] <= upper + kSensorNoise) continue;
    const bool hinge = IsHinge(scene, joint);
    std::string hint = hinge ? WholeTurnHint(position[i], lower, upper) : "";
    if (hint.empty()) hint = JointUnitHint(hinge, position[i], lower, upper);
    throw InvalidInput(
        field.ends_with(".position") ? fmt::format("{}[{}]", field, i) : field,
        fmt::format("{:g} is outside the range of {}, {:g} to {:g} {}{}", position[i],
                    scene.JointName(joint), lower, upper, hinge ? "rad" : "m", hint));
  }
}

void CheckStartVelocity(const Scene& scene, const Eigen::VectorXd& velocity) {
  CheckJointVector(scene, "start.velocity", velocity);
  for (int i = 0; i < velocity.size(); ++i) {
    const int joint = scene.request_order()[i];
    const double limit = std::min(scene.limits().velocity[joint], kMaxPosition);
    if (std::abs(velocity[i]) <= limit) continue;
    const bool hinge = IsHinge(scene, joint);
    throw InvalidInput(fmt::format("start.velocity[{}]", i),
                       fmt::format("{:g} is over the velocity limit of {}, {:g} {}/s{}",
                                   velocity[i], scene.JointName(joint), limit, hinge ? "rad" : "m",
                                   JointUnitHint(hinge, velocity[i], -limit, limit)));
  }
}

// `start` is in the model's order.
Goal CheckGoal(const Scene& scene, const std::string& field, Goal goal,
               const Eigen::VectorXd& start, std::vector<std::string>& notes) {
  const bool by_joints = !goal.joints.empty();
  const bool by_state = !goal.state.empty();
  if (goal.pose) {
    if (by_joints || by_state || goal.position.size() > 0) {
      throw InvalidInput(field + ".pose",
                         "cannot be given together with " + FieldOfEnd(field, by_joints, by_state));
    }
    goal.pose = CheckGoalPose(scene, *goal.pose, field + ".pose");
  } else {
    ResolveNames(scene, field, std::exchange(goal.joints, {}), std::exchange(goal.state, {}),
                 goal.position, notes);
    CheckPosition(scene, FieldOfEnd(field, by_joints, by_state), goal.position);
    goal.position = NearestTurn(scene, start, ToModelPosition(scene, goal.position));
  }
  goal.tolerance_is_default = goal.tolerance == 0;
  FillTolerance(field + ".tolerance", kDefaultGoalTolerance, goal.tolerance);
  if (goal.approach) goal.approach = CheckStraightLine(scene, *goal.approach, field + ".approach");
  return goal;
}

// Calls check(field, entry) on each entry of the list.
template <typename Entry, typename Check>
void CheckList(const char* field, std::vector<Entry>& list, const Check& check) {
  if (list.size() > kMaxListLength) {
    throw InvalidInput(field,
                       fmt::format("has {} entries, and may have {}", list.size(), kMaxListLength));
  }
  for (std::size_t i = 0; i < list.size(); ++i) {
    list[i] = check(fmt::format("{}[{}]", field, i), std::move(list[i]));
  }
}

}  // namespace

Goal GoalOf(const Problem& problem) {
  return {problem.goal_position, problem.goal_tolerance,
          problem.goal_pose,     problem.goal_tolerance_is_default,
          problem.goal_joints,   problem.goal_state,
          problem.approach};
}

void SetGoal(Goal goal, Problem& problem) {
  problem.goal_position = std::move(goal.position);
  problem.goal_tolerance = goal.tolerance;
  problem.goal_pose = std::move(goal.pose);
  problem.goal_tolerance_is_default = goal.tolerance_is_default;
  problem.goal_joints = std::move(goal.joints);
  problem.goal_state = std::move(goal.state);
  problem.approach = std::move(goal.approach);
}

std::vector<Goal> GoalsOf(const Problem& problem) {
  std::vector<Goal> goals = {GoalOf(problem)};
  goals.insert(goals.end(), problem.other_goals.begin(), problem.other_goals.end());
  return goals;
}

std::string GoalField(int index) {
  return index == 0 ? "goal" : fmt::format("other_goals[{}]", index - 1);
}

bool HasItinerary(const Problem& problem) {
  return problem.retreat || !problem.waypoints.empty() ||
         std::ranges::any_of(GoalsOf(problem),
                             [](const Goal& goal) { return goal.approach.has_value(); });
}

Problem CheckProblem(const Scene& scene, const Problem& problem) {
  Problem checked = problem;
  ResolveNames(scene, "start", std::exchange(checked.start_joints, {}),
               std::exchange(checked.start_state, {}), checked.start_position, checked.notes);
  CheckPosition(scene,
                FieldOfEnd("start", !problem.start_joints.empty(), !problem.start_state.empty()),
                checked.start_position);
  checked.start_position = ToModelPosition(scene, checked.start_position);
  const auto check_goal = [&](const std::string& field, Goal goal) {
    return CheckGoal(scene, field, std::move(goal), checked.start_position, checked.notes);
  };
  SetGoal(check_goal("goal", GoalOf(problem)), checked);

  checked.start_velocity = Eigen::VectorXd::Zero(scene.joint_count());
  if (problem.start_velocity.size() > 0) {
    CheckStartVelocity(scene, problem.start_velocity);
    checked.start_velocity = ToModelVelocity(scene, problem.start_velocity);
  }
  if (problem.retreat)
    checked.retreat = CheckStraightLine(scene, *problem.retreat, "start.retreat");
  CheckList("other_goals", checked.other_goals, check_goal);
  CheckList("waypoints", checked.waypoints, [&](const std::string& field, Goal goal) {
    if (goal.approach)
      throw InvalidInput(field + ".approach", "is only for a goal at which the plan ends");
    return check_goal(field, std::move(goal));
  });
  CheckList("constraints", checked.constraints,
            [&](const std::string& field, Constraint constraint) {
              return CheckConstraint(scene, std::move(constraint), field);
            });
  return checked;
}

Eigen::VectorXd PlannedGoalTolerance(const Scene& scene, const Goal& goal) {
  Eigen::VectorXd tolerance = scene.tolerance_scale();
  if (!goal.tolerance_is_default) tolerance.setOnes();
  tolerance *= goal.tolerance;
  return tolerance;
}

Eigen::VectorXd PlannedGoalTolerance(const Scene& scene, const Problem& problem) {
  return PlannedGoalTolerance(scene, GoalOf(problem));
}

Eigen::VectorXd NearestTurn(const Scene& scene, const Eigen::VectorXd& start,
                            Eigen::VectorXd goal) {
  for (int joint = 0; joint < scene.joint_count(); ++joint) {
    if (!scene.IsEndless(joint)) continue;
    goal[joint] -= kTurn * std::round((goal[joint] - start[joint]) / kTurn);
  }
  return goal;
}

}  // namespace insat
