#include "clients/kinova/sim_arm/base.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <utility>

namespace insat::sim_arm {
namespace {

using gen3::Joints;
using gen3::kDegree;
using gen3::kJoints;

// The hard limits of high-level motion, in degrees.
constexpr Joints kHardSpeed = gen3::BySize(80, 70);
constexpr Joints kHardAcceleration = gen3::BySize(297.94, 572.95);
constexpr double kReachRate = 5;          // 1/s. Slow enough to stop within the limits above.
constexpr double kReachTolerance = 1e-4;  // rad
// °C. Nothing models heat.
constexpr float kWarmTemperature = 35;
constexpr float kHotTemperature = 70;

constexpr std::uint32_t kJointFault = 1U << 4U;
constexpr std::uint32_t kEmergencyStop = 1U << 23U;
constexpr std::uint32_t kStatusServoing = 0x800;
constexpr std::uint32_t kStatusMajorFault = 0x1000;

void RejectUnless(bool condition, wire::SubCode sub_code) {
  if (!condition) throw Rejection{wire::ERROR_DEVICE, sub_code};
}

Joints OnePerJoint(const wire::JointValues& message, const gen3::Layout& layout) {
  RejectUnless(std::cmp_equal(message.joints_size(), layout.size()),
               wire::CONTROL_ACTUATOR_COUNT_MISMATCH);
  Joints values = {};
  std::bitset<kJoints> seen;
  for (const wire::JointValues::Entry& entry : message.joints()) {
    RejectUnless(
        entry.joint() < layout.size() && !seen[entry.joint()] && std::isfinite(entry.value()),
        wire::INVALID_PARAM);
    seen.set(entry.joint());
    values[layout.slots()[entry.joint()]] = entry.value() * kDegree;
  }
  return values;
}

}  // namespace

Base::Base(Actuators& actuators, Gripper* gripper, const FirmwareOptions& options,
           ActionListener on_action)
    : actuators_(actuators),
      gripper_(gripper),
      options_(options),
      on_action_(std::move(on_action)) {}

void Base::Step() {
  if (!low_level_) AdvanceTargets();
  if (gripper_ != nullptr) gripper_->Step();
  actuators_.Step(faults_ == 0);
  for (const std::size_t joint : layout().slots()) {
    if (actuators_[joint].faults != 0 && (faults_ & kJointFault) == 0) EnterFault(kJointFault);
  }
}

wire::ArmState Base::state() const {
  if (faults_ != 0) return wire::ARM_STATE_IN_FAULT;
  if (maintenance_) return wire::ARM_STATE_MAINTENANCE;
  if (low_level_) return wire::ARM_STATE_LOW_LEVEL;
  const bool steered = motion_ && motion_->type == wire::ACTION_TYPE_SPEEDS && !options_.anonymous;
  return steered ? wire::ARM_STATE_MANUALLY_CONTROLLED : wire::ARM_STATE_READY;
}

std::optional<Base::Session> Base::mover() const {
  return motion_ ? std::optional(motion_->session) : std::nullopt;
}

void Base::SendJointSpeeds(Session session, const wire::JointValues& speeds) {
  Begin({session, wire::ACTION_TYPE_SPEEDS, OnePerJoint(speeds, layout())});
}

void Base::ReachJointAngles(Session session, const wire::JointValues& angles) {
  Joints goal = OnePerJoint(angles, layout());
  for (const std::size_t joint : layout().slots()) {
    const double limit = gen3::kPositionLimit[joint];
    const double nearest_to = limit == gen3::kEndless ? actuators_[joint].position : 0;
    goal[joint] = nearest_to + gen3::ShortWay(goal[joint] - nearest_to);
    RejectUnless(std::abs(goal[joint]) <= limit, wire::CONTROL_JOINT_POSITION_LIMIT);
  }
  Begin({session, wire::ACTION_TYPE_REACH, goal});
}

void Base::Stop() {
  RequireNoFault();
  RejectUnless(!low_level_, wire::WRONG_SERVOING_MODE);
  RejectUnless(motion_.has_value(), wire::ROBOT_NOT_MOVING);
  End(wire::ACTION_EVENT_ABORT, options_.stop_reason.value_or(wire::CONTROL_MANUAL_STOP));
}

void Base::ApplyEmergencyStop() { EnterFault(kEmergencyStop); }

void Base::ClearFaults() {
  faults_ = 0;
  for (const std::size_t joint : layout().slots()) actuators_[joint].ClearFaults();
}

void Base::SetServoingMode(wire::ServoingMode mode) {
  const bool low_level = mode == wire::SERVOING_MODE_LOW_LEVEL;
  RejectUnless(low_level || mode == wire::SERVOING_MODE_SINGLE_LEVEL, wire::INVALID_PARAM);
  if (low_level == low_level_) return;
  RequireNoFault();
  RejectUnless(!motion_, wire::ROBOT_MOVEMENT_IN_PROGRESS);
  // The actuators keep their modes and their targets.
  low_level_ = low_level;
  speeds_ = {};
  last_command_.reset();
}

void Base::SetControlMode(std::size_t joint, wire::ActuatorMode mode) {
  const bool torque = mode == wire::ACTUATOR_MODE_TORQUE;
  RejectUnless(torque || mode == wire::ACTUATOR_MODE_POSITION, wire::UNIMPLEMENTED);
  if (torque) {
    RequireNoFault();
    RejectUnless(low_level_, wire::WRONG_SERVOING_MODE);
  }
  actuators_[joint].orders.torque_mode = torque;
}

wire::ActuatorMode Base::GetControlMode(std::size_t joint) const {
  return actuators_[joint].orders.torque_mode ? wire::ACTUATOR_MODE_TORQUE
                                              : wire::ACTUATOR_MODE_POSITION;
}

wire::KinematicLimits Base::GetLimits(bool soft) const {
  wire::KinematicLimits limits;
  for (const std::size_t joint : layout().slots()) {
    limits.add_speeds(static_cast<float>(kHardSpeed[joint] * (soft ? options_.speed_share : 1)));
    if (soft && options_.no_soft_accelerations) continue;
    limits.add_accelerations(static_cast<float>(kHardAcceleration[joint]));
  }
  return limits;
}

wire::JointValues Base::GetMeasuredJointAngles() const {
  wire::JointValues angles;
  for (const std::size_t joint : layout().slots()) {
    wire::JointValues::Entry& entry = *angles.add_joints();
    entry.set_joint(layout().IndexOf(joint));
    entry.set_value(gen3::ToWireAngle(actuators_[joint].position));
  }
  return angles;
}

void Base::Refresh(const wire::Command& command) {
  RejectUnless(low_level_, wire::WRONG_SERVOING_MODE);  // A fault, too, shows up like this.
  RejectUnless(std::cmp_equal(command.actuators_size(), layout().size()),
               wire::CONTROL_ACTUATOR_COUNT_MISMATCH);
  for (int joint = 0; joint < command.actuators_size(); ++joint) {
    const wire::ActuatorCommand& order = command.actuators(joint);
    RejectUnless(std::isfinite(order.position() + order.torque()), wire::INVALID_PARAM);
    if (!last_command_) continue;
    const std::uint32_t ahead = order.command_id() - last_command_->actuators(joint).command_id();
    if (static_cast<std::int16_t>(ahead) < 0) return;  // It was overtaken on the way.
  }
  last_command_ = command;
  for (const std::size_t joint : layout().slots()) {
    const wire::ActuatorCommand& order = command.actuators(layout().IndexOf(joint));
    Actuator& actuator = actuators_[joint];
    actuator.orders.position =
        actuator.position + gen3::ShortWay(order.position() * kDegree - actuator.position);
    actuator.orders.torque = order.torque();
  }
}

wire::Feedback Base::RefreshFeedback() const {
  wire::Feedback feedback;
  if (last_command_) feedback.set_frame_id(last_command_->frame_id());
  feedback.mutable_base()->set_state(state());
  if (!options_.anonymous) feedback.mutable_base()->set_state_changed_by(state_changed_by_);
  feedback.mutable_base()->set_fault_bank_a(faults_);
  for (const std::size_t joint : layout().slots()) {
    const Actuator& actuator = actuators_[joint];
    wire::ActuatorFeedback& reading = *feedback.add_actuators();
    if (last_command_) {
      reading.set_command_id(last_command_->actuators(layout().IndexOf(joint)).command_id());
    }
    reading.set_status_flags(kStatusServoing | (actuator.faults != 0 ? kStatusMajorFault : 0));
    reading.set_position(gen3::ToWireAngle(actuator.position));
    reading.set_velocity(static_cast<float>(actuator.velocity / kDegree));
    reading.set_torque(static_cast<float>(-actuator.torque));
    reading.set_motor_current(static_cast<float>(actuator.current));
    reading.set_motor_temperature(actuator.hot ? kHotTemperature : kWarmTemperature);
    reading.set_fault_bank_a(actuator.faults);
    reading.set_warning_bank_a(actuator.warnings);
  }
  if (gripper_ != nullptr) {
    feedback.mutable_wrist()->mutable_gripper()->add_motors()->set_position(
        static_cast<float>(100 * gripper_->measured_closure()));
  }
  return feedback;
}

void Base::SendGripperCommand(const wire::GripperCommand& command) {
  RejectUnless(gripper_ != nullptr, wire::DEVICE_DISCONNECTED);
  RequireNoFault();
  RejectUnless(!low_level_, wire::WRONG_SERVOING_MODE);
  RejectUnless(command.gripper().fingers_size() == 1, wire::INVALID_PARAM);
  const double value = command.gripper().fingers(0).value();
  if (command.mode() == wire::GRIPPER_MODE_POSITION) {
    RejectUnless(value >= 0 && value <= 1, wire::INVALID_PARAM);
    gripper_->MoveTo(value, 1);
  } else {
    RejectUnless(command.mode() == wire::GRIPPER_MODE_SPEED, wire::UNIMPLEMENTED);
    RejectUnless(std::abs(value) <= 1, wire::INVALID_PARAM);
    gripper_->MoveTo(value > 0 ? 0 : 1, std::abs(value));
  }
}

wire::Fingers Base::GetMeasuredGripperMovement(wire::GripperMode mode) const {
  const bool is_position = mode == wire::GRIPPER_MODE_POSITION;
  RejectUnless(is_position || mode == wire::GRIPPER_MODE_SPEED, wire::UNIMPLEMENTED);
  wire::Fingers answer;
  if (gripper_ == nullptr) return answer;
  wire::Fingers::Finger& finger = *answer.add_fingers();
  finger.set_id(1);
  finger.set_value(
      static_cast<float>(is_position ? gripper_->measured_closure() : -gripper_->speed()));
  return answer;
}

void Base::SetPayloadInformation(const wire::Payload& payload) {
  const wire::Payload::Point& center = payload.center();
  RejectUnless(
      payload.mass() >= 0 && std::isfinite(payload.mass() + center.x() + center.y() + center.z()),
      wire::INVALID_PARAM);
  payload_ = payload;
}

void Base::RequireNoFault() const { RejectUnless(faults_ == 0, wire::ROBOT_IN_FAULT); }

void Base::Begin(const Motion& motion) {
  RequireNoFault();
  RejectUnless(!low_level_, wire::WRONG_SERVOING_MODE);
  RejectUnless(!motion_ || motion_->session == motion.session, wire::SESSION_NOT_IN_CONTROL);
  const bool is_speeds = motion.type == wire::ACTION_TYPE_SPEEDS;
  if (is_speeds && motion.values == Joints{}) {
    End(wire::ACTION_EVENT_END, wire::SUB_ERROR_NONE);
    return;
  }
  const bool continues = is_speeds && motion_ && motion_->type == motion.type;
  if (!continues) End(wire::ACTION_EVENT_ABORT, wire::SUB_ERROR_NONE);
  motion_ = motion;
  if (!continues) Announce(wire::ACTION_EVENT_START, wire::SUB_ERROR_NONE);
}

void Base::End(wire::ActionEvent event, std::uint32_t reason) {
  Announce(event, reason);
  motion_.reset();
}

void Base::Announce(wire::ActionEvent event, std::uint32_t reason) const {
  if (!motion_) return;
  wire::ActionNotification notification;
  notification.set_event(event);
  notification.mutable_handle()->set_type(motion_->type);
  notification.set_abort_reason(reason);
  on_action_(notification);
}

void Base::AdvanceTargets() {
  bool reached = motion_ && motion_->type == wire::ACTION_TYPE_REACH;
  for (const std::size_t joint : layout().slots()) {
    double& target = actuators_[joint].orders.position;
    double wanted = motion_ ? motion_->values[joint] : 0;
    if (motion_ && motion_->type == wire::ACTION_TYPE_REACH) {
      reached = reached && std::abs(wanted - target) < kReachTolerance;
      wanted = kReachRate * (wanted - target);
    }
    if (stalled_) wanted = 0;
    const double top_speed = kHardSpeed[joint] * options_.speed_share * kDegree;
    const double change = kHardAcceleration[joint] * kDegree * kCycle;
    speeds_[joint] +=
        std::clamp(std::clamp(wanted, -top_speed, top_speed) - speeds_[joint], -change, change);
    target += speeds_[joint] * kCycle;
  }
  if (reached) End(wire::ACTION_EVENT_END, wire::SUB_ERROR_NONE);
}

void Base::EnterFault(std::uint32_t bit) {
  faults_ |= bit;
  End(wire::ACTION_EVENT_ABORT, wire::ROBOT_IN_FAULT);
  low_level_ = false;
  speeds_ = {};
  actuators_.HoldHere();
}

}  // namespace insat::sim_arm
