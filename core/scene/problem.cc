#include "core/scene/problem.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/model/errors.h"
#include "core/model/scene_spec.h"

namespace insat {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr double kDefaultGoalTolerance = 0.02;
// Beyond this (rad or m) a position is a mistake, and a double soon cannot resolve a time step.
constexpr double kMaxPosition = 1e6;

void CheckJointVector(const Scene& scene, const std::string& field, const Eigen::VectorXd& values) {
  if (values.size() != scene.joint_count()) {
    std::vector<std::string> names;
    for (const int joint : scene.request_order()) names.push_back(scene.JointName(joint));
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

void CheckPosition(const Scene& scene, const std::string& field, const Eigen::VectorXd& position) {
  CheckJointVector(scene, field, position);
  for (int i = 0; i < position.size(); ++i) {
    const int joint = scene.request_order()[i];
    const double lower = std::max(scene.limits().lower[joint], -kMaxPosition);
    const double upper = std::min(scene.limits().upper[joint], kMaxPosition);
    if (position[i] >= lower - kSensorNoise && position[i] <= upper + kSensorNoise) continue;
    const bool hinge = IsHinge(scene, joint);
    throw InvalidInput(
        fmt::format("{}[{}]", field, i),
        fmt::format("{:g} is outside the range of {}, {:g} to {:g} {}{}", position[i],
                    scene.JointName(joint), lower, upper, hinge ? "rad" : "m",
                    JointUnitHint(hinge, position[i], lower, upper)));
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

Problem CheckProblem(const Scene& scene, const Problem& problem) {
  CheckPosition(scene, "start.position", problem.start_position);
  if (!problem.goal_pose) {
    CheckPosition(scene, "goal.position", problem.goal_position);
  } else if (problem.goal_position.size() > 0) {
    throw InvalidInput("goal.pose", "cannot be given together with goal.position");
  }
  if (!std::isfinite(problem.goal_tolerance) || problem.goal_tolerance < 0) {
    throw InvalidInput("goal.tolerance", fmt::format("is {} and must be finite and not negative",
                                                     problem.goal_tolerance));
  }

  Problem checked = problem;
  checked.start_position = scene.ToModelOrder(problem.start_position);
  checked.start_velocity = Eigen::VectorXd::Zero(scene.joint_count());
  if (problem.start_velocity.size() > 0) {
    CheckStartVelocity(scene, problem.start_velocity);
    checked.start_velocity = scene.ToModelOrder(problem.start_velocity);
  }
  checked.goal_tolerance_is_default = problem.goal_tolerance == 0;
  if (checked.goal_tolerance_is_default) checked.goal_tolerance = kDefaultGoalTolerance;
  if (problem.goal_pose) {
    checked.goal_pose = CheckGoalPose(scene, *problem.goal_pose);
  } else {
    checked.goal_position =
        NearestTurn(scene, checked.start_position, scene.ToModelOrder(problem.goal_position));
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
