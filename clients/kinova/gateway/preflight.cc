#include "clients/kinova/gateway/preflight.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "clients/kinova/gateway/grip.h"
#include "clients/kinova/gateway/torque_check.h"
#include "clients/kinova/gateway/torque_meter.h"

namespace insat::gateway {
namespace {

constexpr double kRateWindow = 0.3;             // s
constexpr double kMinTorqueRate = 900;          // Hz
constexpr double kMaxTorqueRoundTrip = 0.0055;  // s. See torque_control.cc.
constexpr double kRestSpeed = 0.05;             // rad/s, as for the end of a valid plan.
constexpr double kAccelerationWindow = 0.1;     // s, likewise.
constexpr double kRounding = 1.001;             // Between limits given in degrees and in radians.

// The first point at which some joint's `measure` is over its limit, if there is one.
void CheckAlongPlan(const Plan& plan, const char* quantity, const char* unit, const Joints& limits,
                    const auto& measure, std::vector<std::string>& objections) {
  for (std::size_t point = 0; point < plan.points.size(); ++point) {
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      const double value = std::abs(measure(point, joint));
      if (value <= limits[joint] * kRounding) continue;
      objections.push_back(
          fmt::format("joint {}: the plan's {} is {:.3f} {} at {:.2f} s, and the limit is {:.3f}",
                      plan.joints.layout.NumberOf(joint), quantity, value, unit, plan.times[point],
                      limits[joint]));
      return;
    }
  }
}

void CheckLimits(const Plan& plan, const PlayOptions& options,
                 std::vector<std::string>& objections) {
  const auto position = [&](std::size_t point, std::size_t joint) {
    return plan.points[point].position[joint];
  };
  const auto torque = [&](std::size_t point, std::size_t joint) {
    return plan.points[point].torque[joint];
  };
  CheckAlongPlan(plan, "position", "rad", gen3::kPositionLimit, position, objections);
  CheckAlongPlan(plan, "torque", "N·m", options.max_torque, torque, objections);
  if (objections.empty()) {
    CheckAlongPlan(plan, "torque", "N·m", plan.joints.torque_limit, torque, objections);
  }
}

// For an arm that is at the plan's start.
void CheckTorques(const Joints& torque, const Plan& plan, const PlayOptions& options,
                  std::vector<std::string>& objections) {
  const std::size_t joint = WorstJoint(torque / options.max_torque);
  if (const auto objection = ObjectionAtRest(plan, torque, options.payload_tolerance)) {
    objections.push_back(*objection);
  } else if (std::abs(torque[joint]) > options.max_torque[joint]) {
    objections.push_back(fmt::format("joint {} bears {:.1f} N·m already, and --max-torque is {:g}",
                                     plan.joints.layout.NumberOf(joint), torque[joint],
                                     options.max_torque[joint]));
  }
}

bool IsAtRest(const Joints& velocity) {
  return std::ranges::all_of(velocity, [](double speed) { return std::abs(speed) <= kRestSpeed; });
}

// Without feedback, a joint in torque mode drifts off or falls.
bool HasFeedback(const Setpoint& point, const Layout& layout) {
  return std::ranges::all_of(layout.slots(), [&](std::size_t joint) {
    return point.gain[joint * 2 * kJoints + joint] < 0;
  });
}

// Adds each of `more`, between `prefix` and `suffix`.
void Append(const std::vector<std::string>& more, std::vector<std::string>& objections,
            const std::string& prefix = "", const std::string& suffix = "") {
  for (const std::string& objection : more) {
    objections.push_back(fmt::format("{}{}{}", prefix, objection, suffix));
  }
}

std::vector<std::string> ObjectionsToMotion(const ArmInfo& arm, const Plan& plan,
                                            const PlayOptions& options) {
  std::vector<std::string> objections;
  if (!IsAtRest(plan.points.front().velocity) || !IsAtRest(plan.points.back().velocity)) {
    objections.emplace_back("the plan must start and end at rest");
  }
  CheckLimits(plan, options, objections);
  Append(ObjectionsToPace(arm, plan), objections, "",
         ". Given a task and --server, the gateway plans within it");
  const Layout& layout = plan.joints.layout;
  if (options.mode == ControlMode::kTorque &&
      !(HasFeedback(plan.points.front(), layout) && HasFeedback(plan.points.back(), layout))) {
    objections.emplace_back(
        "torque mode needs a negative position gain on every joint at both ends of the plan");
  }
  return objections;
}

void CheckLinkForTorques(const Survey& survey, std::vector<std::string>& objections) {
  if (survey.loop_rate < kMinTorqueRate) {
    objections.push_back(
        fmt::format("the loop reaches {:.0f} Hz and torque mode needs {:.0f}. Use a wired link "
                    "and an idle machine, or another mode",
                    survey.loop_rate, kMinTorqueRate));
  }
  if (survey.round_trip > kMaxTorqueRoundTrip) {
    objections.push_back(
        fmt::format("a round trip to the arm takes {:.0f} ms, and torque mode shakes beyond 5. Use "
                    "a direct link, or another mode",
                    survey.round_trip * 1e3));
  }
}

void CheckGripper(const std::optional<double>& closure, std::vector<std::string>& objections) {
  if (!closure) {
    objections.emplace_back("the job grasps, and the arm reports no gripper");
  } else if (*closure > kOpenClosure && *closure < kShutClosure) {
    objections.push_back(fmt::format(
        "the gripper is at a closure of {:.2f}, so it may be holding something that the job would "
        "drop. Empty it and open it first",
        *closure));
  }
}

}  // namespace

Survey SurveyArm(Arm& arm, ControlMode mode) {
  Survey survey = {.info = arm.Inspect(mode)};
  if (!Layout::Of(survey.info.joint_count)) return survey;
  const ArmState before = arm.state();
  LoadMeter torque;
  survey.round_trip = kRateWindow;
  while (arm.state().time < before.time + kRateWindow) {
    arm.NextCycle();
    torque.Add(arm.state().torque);
    survey.round_trip = std::min(survey.round_trip, arm.state().age);
  }
  survey.state = arm.state();
  survey.state.torque = torque.mean();
  survey.warnings = arm.DescribeWarnings();
  survey.streamed_to = survey.info.left_in_low_level && survey.state.sequence != before.sequence;
  survey.condition = arm.DescribeCondition();
  survey.loop_rate = static_cast<double>(survey.state.updates - before.updates) /
                     (survey.state.time - before.time);
  return survey;
}

std::vector<std::string> ObjectionsToArm(const Survey& survey, const PlayOptions& options) {
  if (!Layout::Of(survey.info.joint_count)) {
    return {fmt::format("the arm has {} joints, and the gateway drives only arms with 6 or 7",
                        survey.info.joint_count)};
  }
  std::vector<std::string> objections;
  if (!survey.state.ready) objections.push_back("the arm is " + survey.condition);
  if (!IsAtRest(survey.state.velocity)) objections.emplace_back("the arm is moving");
  if (survey.state.overheating) objections.push_back("the arm is too hot: " + survey.warnings);
  if (survey.streamed_to && !options.take_over) {
    objections.emplace_back(
        "another program is streaming low-level commands to the arm. End it, or use --take-over");
  }
  return objections;
}

std::vector<std::string> ObjectionsToPace(const ArmInfo& arm, const Plan& plan) {
  // The arm is sent positions, so a jump between two counts whatever the velocities claim.
  const auto speed = [&](std::size_t point, std::size_t joint) {
    const double stated = std::abs(plan.points[point].velocity[joint]);
    if (point == 0) return stated;
    const double implied =
        (plan.points[point].position[joint] - plan.points[point - 1].position[joint]) /
        (plan.times[point] - plan.times[point - 1]);
    return std::max(stated, std::abs(implied));
  };
  const auto acceleration = [&](std::size_t point, std::size_t joint) {
    const Setpoint later = plan.At(plan.times[point] + kAccelerationWindow);
    return (later.velocity[joint] - plan.points[point].velocity[joint]) / kAccelerationWindow;
  };
  std::vector<std::string> objections;
  CheckAlongPlan(plan, "speed", "rad/s", arm.speed_limit, speed, objections);
  CheckAlongPlan(plan, "acceleration", "rad/s²", arm.acceleration_limit, acceleration, objections);
  return objections;
}

std::vector<std::string> ObjectionsToStart(const Joints& position, const Plan& plan,
                                           const PlayOptions& options) {
  std::vector<std::string> objections;
  for (const std::size_t joint : plan.joints.layout.slots()) {
    const double start = plan.points.front().position[joint];
    const double distance = std::abs(gen3::ShortWay(position[joint] - start));
    if (distance <= options.start_tolerance) continue;
    objections.push_back(
        fmt::format("joint {} is {:.3f} rad from the plan's start at {:.3f}, and may be {}",
                    plan.joints.layout.NumberOf(joint), distance, start, options.start_tolerance));
  }
  return objections;
}

std::vector<std::string> ObjectionsToStages(const Survey& survey, const Job& job,
                                            const PlayOptions& options) {
  if (const std::size_t joints = job.joints().layout.size(); joints != survey.info.joint_count) {
    return {
        fmt::format("the arm has {} joints, and the plan has {}", survey.info.joint_count, joints)};
  }
  std::vector<std::string> objections;
  const Plan* before = nullptr;
  for (const Stage& stage : job.stages) {
    const std::string prefix = stage.title.empty() ? "" : stage.title + ": ";
    if (before != nullptr) {
      Append(ObjectionsToStart(before->points.back().position, stage.plan, options), objections,
             prefix + "where the plan before it ends, ");
    }
    Append(ObjectionsToMotion(survey.info, stage.plan, options), objections, prefix);
    if (stage.closes_on && stage.closes_on->closure >= kShutClosure) {
      objections.push_back(prefix + "its object is too thin to tell from an empty gripper");
    }
    if (stage.closes_on && stage.closes_on->closure.value_or(1) <= kOpenClosure) {
      objections.push_back(prefix + "its object is too wide to tell from an open gripper");
    }
    before = &stage.plan;
  }
  if (job.UsesGripper()) CheckGripper(survey.state.closure, objections);
  if (options.mode == ControlMode::kTorque) CheckLinkForTorques(survey, objections);
  return objections;
}

std::vector<std::string> ObjectionsToJob(const Survey& survey, const Job& job,
                                         const PlayOptions& options) {
  std::vector<std::string> objections = ObjectionsToArm(survey, options);
  if (!Layout::Of(survey.info.joint_count)) return objections;
  if (const Plan& first = job.stages.front().plan;
      first.joints.layout.size() == survey.info.joint_count) {
    Append(ObjectionsToStart(survey.state.position, first, options), objections, "",
           ". Move it there, or have the gateway do so with --go-to-start and --server");
    if (objections.empty()) CheckTorques(survey.state.torque, first, options, objections);
  }
  Append(ObjectionsToStages(survey, job, options), objections);
  return objections;
}

}  // namespace insat::gateway
