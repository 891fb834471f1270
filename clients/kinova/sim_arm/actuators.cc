#include "clients/kinova/sim_arm/actuators.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "clients/cpp/load_task.h"
#include "core/model/errors.h"
#include "core/scene/compile.h"
#include "server/service/from_proto.h"

namespace insat::sim_arm {
namespace {

using gen3::BySize;
using gen3::Joints;
using gen3::kDegree;
using gen3::kJoints;

// The default fault thresholds in Kinova's user guide.
constexpr double kFollowingFault = 5 * kDegree;
constexpr Joints kSpeedFault = BySize(120 * kDegree, 200 * kDegree);
constexpr Joints kTorqueFault = BySize(104.5, 51.3);

// Kinova publishes no gains. These are stiff, and still stable in a 1 ms loop.
constexpr Joints kStiffness = BySize(3000, 1200);  // N·m/rad
constexpr Joints kDamping = BySize(120, 40);       // N·m·s/rad
constexpr double kIntegralTime = 0.5;              // s
constexpr double kSmoothing = 80;                  // rad/s
// kg·m². The gains need at least this much, whatever the model says.
constexpr Joints kMinArmature = BySize(0.2, 0.1);
// Enough for the integrals to take up the load, as on an arm that has been on for a while.
constexpr int kSettlingCycles = 2000;

std::uint32_t PassedThresholds(const Actuator& actuator, std::size_t joint, double demand) {
  std::uint32_t faults = 0;
  if (std::abs(actuator.target_position - actuator.position) > kFollowingFault) {
    faults |= kFollowingError;
  }
  if (std::abs(actuator.velocity) > kSpeedFault[joint]) faults |= kMaximumVelocity;
  if (std::abs(demand) > kTorqueFault[joint]) faults |= kMaximumTorque;
  // A joint that is beyond its limit may still be brought back.
  if (std::abs(actuator.position) > gen3::kPositionLimit[joint] &&
      std::copysign(1, actuator.position) * actuator.velocity > kDegree) {
    faults |= actuator.position > 0 ? kJointLimitHigh : kJointLimitLow;
  }
  return faults;
}

}  // namespace

Actuators::Actuators(const WorldOptions& options) {
  const v1::PlanRequest task = LoadTask(options.task, options.package_paths);
  SceneSpec spec = ToSceneSpec(task.scene());
  if (options.no_obstacles) spec.obstacles.clear();
  if (spec.payload) spec.payload->mass *= options.payload_scale;
  const Scene scene = CompileScene(spec);
  if (scene.joint_count() != kJoints) {
    throw InvalidInput("scene.joints", fmt::format("the task has {} joints and a Gen3 has {}",
                                                   scene.joint_count(), kJoints));
  }
  const Eigen::VectorXd start = CheckProblem(scene, ToProblem(task)).start_position;

  model_.reset(mj_copyModel(nullptr, &scene.model()));
  model_->opt.timestep = kCycle;
  model_->opt.disableflags |= mjDSBL_LIMIT;  // The arm has no end stops, only faults.
  data_.reset(mj_makeData(model_.get()));
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    model_->dof_armature[joint] = std::max(model_->dof_armature[joint], kMinArmature[joint]);
  }
  mj_setConst(model_.get(), data_.get());
  std::ranges::copy(start, data_->qpos);
  std::fill_n(data_->qvel, kJoints, 0);
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    actuators_[joint].position = data_->qpos[joint];
  }
  HoldHere();
  for (int cycle = 0; cycle < kSettlingCycles; ++cycle) Step(false);
}

void Actuators::Step(bool check_limits) {
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    Actuator& actuator = actuators_[joint];
    const double demand = DemandedTorque(joint);
    if (check_limits) actuator.faults |= PassedThresholds(actuator, joint, demand);
    actuator.torque = std::clamp(demand, -kTorqueFault[joint], kTorqueFault[joint]);
    data_->qfrc_applied[joint] = actuator.torque;
  }
  mj_step(model_.get(), data_.get());
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    actuators_[joint].position = data_->qpos[joint];
    actuators_[joint].velocity = data_->qvel[joint];
  }
}

void Actuators::HoldHere() {
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    Actuator& actuator = actuators_[joint];
    actuator.torque_mode = false;
    actuator.target_position = servos_[joint].position = actuator.position;
    servos_[joint].velocity = 0;
  }
}

double Actuators::DemandedTorque(std::size_t joint) {
  const Actuator& actuator = actuators_[joint];
  Servo& servo = servos_[joint];
  if (actuator.torque_mode) {
    servo = {actuator.position, actuator.velocity, actuator.torque};  // Ready to take over.
    return actuator.target_torque;
  }
  const double lag = actuator.target_position - servo.position;
  servo.position += kCycle * 2 * kSmoothing * lag;
  servo.velocity += kCycle * kSmoothing * kSmoothing * lag;
  const double spring = kStiffness[joint] * (servo.position - actuator.position);
  servo.position += kCycle * servo.velocity;
  servo.integral = std::clamp(servo.integral + spring * kCycle / kIntegralTime,
                              -kTorqueFault[joint], kTorqueFault[joint]);
  return spring + servo.integral + kDamping[joint] * (servo.velocity - actuator.velocity);
}

}  // namespace insat::sim_arm
