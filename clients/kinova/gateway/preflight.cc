#include "clients/kinova/gateway/preflight.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace insat::gateway {
namespace {

constexpr double kRateWindow = 0.3;          // s
constexpr double kMinTorqueRate = 900;       // Hz
constexpr double kRestSpeed = 0.05;          // rad/s, as for the end of a valid plan.
constexpr double kAccelerationWindow = 0.1;  // s, likewise.
constexpr double kRounding = 1.001;          // Between limits given in degrees and in radians.

// The first point at which some joint's `measure` is over its limit, if there is one.
void CheckAlongPlan(const Plan& plan, const char* quantity, const char* unit, const Joints& limits,
                    const auto& measure, std::vector<std::string>& objections) {
  for (std::size_t point = 0; point < plan.points.size(); ++point) {
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      const double value = std::abs(measure(point, joint));
      if (value <= limits[joint] * kRounding) continue;
      objections.push_back(
          fmt::format("joint {}: the plan's {} is {:.3f} {} at {:.2f} s, and the limit is {:.3f}",
                      joint + 1, quantity, value, unit, plan.times[point], limits[joint]));
      return;
    }
  }
}

void CheckLimits(const ArmInfo& arm, const Plan& plan, const PlayOptions& options,
                 std::vector<std::string>& objections) {
  const auto position = [&](std::size_t point, std::size_t joint) {
    return plan.points[point].position[joint];
  };
  const auto torque = [&](std::size_t point, std::size_t joint) {
    return plan.points[point].torque[joint];
  };
  // The arm is sent positions, so a jump between two counts whatever the velocities claim.
  const auto speed = [&](std::size_t point, std::size_t joint) {
    const double stated = std::abs(plan.points[point].velocity[joint]);
    if (point == 0) return stated;
    const double implied = (position(point, joint) - position(point - 1, joint)) /
                           (plan.times[point] - plan.times[point - 1]);
    return std::max(stated, std::abs(implied));
  };
  const auto acceleration = [&](std::size_t point, std::size_t joint) {
    const Setpoint later = plan.At(plan.times[point] + kAccelerationWindow);
    return (later.velocity[joint] - plan.points[point].velocity[joint]) / kAccelerationWindow;
  };
  CheckAlongPlan(plan, "position", "rad", gen3::kPositionLimit, position, objections);
  CheckAlongPlan(plan, "speed", "rad/s", arm.speed_limit, speed, objections);
  CheckAlongPlan(plan, "acceleration", "rad/s²", arm.acceleration_limit, acceleration, objections);
  CheckAlongPlan(plan, "torque", "N·m", options.max_torque, torque, objections);
}

bool IsAtRest(const Joints& velocity) {
  return std::ranges::all_of(velocity, [](double speed) { return std::abs(speed) <= kRestSpeed; });
}

// Without feedback, a joint in torque mode drifts off or falls.
bool HasFeedback(const Setpoint& point) {
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    if (point.gain[joint * 2 * kJoints + joint] >= 0) return false;
  }
  return true;
}

}  // namespace

Survey SurveyArm(Arm& arm, ControlMode mode) {
  Survey survey = {.info = arm.Inspect(mode)};
  if (survey.info.joint_count != kJoints) return survey;
  const ArmState before = arm.state();
  while (arm.state().time < before.time + kRateWindow) arm.NextCycle();
  survey.state = arm.state();
  survey.condition = arm.DescribeCondition();
  survey.loop_rate = static_cast<double>(survey.state.updates - before.updates) /
                     (survey.state.time - before.time);
  return survey;
}

std::vector<std::string> ObjectionsToArm(const Survey& survey) {
  if (survey.info.joint_count != kJoints) {
    return {fmt::format("the arm has {} joints, and the gateway drives only arms with {}",
                        survey.info.joint_count, kJoints)};
  }
  std::vector<std::string> objections;
  if (!survey.state.ready) objections.push_back("the arm is " + survey.condition);
  if (!IsAtRest(survey.state.velocity)) objections.emplace_back("the arm is moving");
  return objections;
}

std::vector<std::string> ObjectionsToPlan(const Survey& survey, const Plan& plan,
                                          const PlayOptions& options) {
  std::vector<std::string> objections = ObjectionsToArm(survey);
  if (survey.info.joint_count != kJoints) return objections;
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    const double start = plan.points.front().position[joint];
    const double distance = std::abs(gen3::ShortWay(survey.state.position[joint] - start));
    if (distance <= options.start_tolerance) continue;
    objections.push_back(
        fmt::format("joint {} is {:.3f} rad from the plan's start at {:.3f}, and may be {}. Move "
                    "it there, or plan from where it is with a task and --server",
                    joint + 1, distance, start, options.start_tolerance));
  }
  if (!IsAtRest(plan.points.front().velocity) || !IsAtRest(plan.points.back().velocity)) {
    objections.emplace_back("the plan must start and end at rest");
  }
  CheckLimits(survey.info, plan, options, objections);
  if (options.mode != ControlMode::kTorque) return objections;

  if (survey.loop_rate < kMinTorqueRate) {
    objections.push_back(
        fmt::format("the loop reaches {:.0f} Hz and torque mode needs {:.0f}. Use a wired link "
                    "and an idle machine, or another mode",
                    survey.loop_rate, kMinTorqueRate));
  }
  if (!HasFeedback(plan.points.front()) || !HasFeedback(plan.points.back())) {
    objections.emplace_back(
        "torque mode needs a negative position gain on every joint at both ends of the plan");
  }
  return objections;
}

}  // namespace insat::gateway
