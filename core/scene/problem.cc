#include "core/scene/problem.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/model/errors.h"
#include "core/model/scene_spec.h"
#include "core/scene/named_positions.h"
#include "core/scene/planned_joints.h"

namespace insat {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr double kDefaultGoalTolerance = 0.02;
// Beyond this (rad or m) a position is a mistake, and a double soon cannot resolve a time step.
constexpr double kMaxPosition = 1e6;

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

}  // namespace

Goal GoalOf(const Problem& problem) {
  return {problem.goal_position, problem.goal_tolerance, problem.goal_pose,
          problem.goal_tolerance_is_default, problem.goal_joints, problem.goal_state, problem.approach};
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

Problem CheckProblem(const Scene& scene, const Problem& problem) {
  Problem checked = ResolveNames(scene, problem);
  CheckPosition(scene,
                FieldOfEnd("start", !problem.start_joints.empty(), !problem.start_state.empty()),
                checked.start_position);
  if (!problem.goal_pose) {
    CheckPosition(scene,
                  FieldOfEnd("goal", !problem.goal_joints.empty(), !problem.goal_state.empty()),
                  checked.goal_position);
  } else if (problem.goal_position.size() > 0) {
    throw InvalidInput("goal.pose", "cannot be given together with goal.position");
  }
  if (!std::isfinite(problem.goal_tolerance) || problem.goal_tolerance < 0) {
    throw InvalidInput("goal.tolerance", fmt::format("is {} and must be finite and not negative",
                                                     problem.goal_tolerance));
  }

  checked.start_position = ToModelPosition(scene, checked.start_position);
  checked.start_velocity = Eigen::VectorXd::Zero(scene.joint_count());
  if (problem.start_velocity.size() > 0) {
    CheckStartVelocity(scene, problem.start_velocity);
    checked.start_velocity = ToModelVelocity(scene, problem.start_velocity);
  }
  checked.goal_tolerance_is_default = problem.goal_tolerance == 0;
  if (checked.goal_tolerance_is_default) checked.goal_tolerance = kDefaultGoalTolerance;
  if (problem.goal_pose) {
    checked.goal_pose = CheckGoalPose(scene, *problem.goal_pose);
  } else {
    checked.goal_position =
        NearestTurn(scene, checked.start_position, ToModelPosition(scene, checked.goal_position));
  }
  return checked;
}

Eigen::VectorXd PlannedGoalTolerance(const Scene& scene, const Problem& problem) {
  Eigen::VectorXd tolerance = scene.tolerance_scale();
  if (!problem.goal_tolerance_is_default) tolerance.setOnes();
  tolerance *= problem.goal_tolerance;
  return tolerance;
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
