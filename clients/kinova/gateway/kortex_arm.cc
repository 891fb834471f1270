#include "clients/kinova/gateway/kortex_arm.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <exception>
#include <optional>
#include <utility>

#include "clients/kinova/gateway/fault_banks.h"
#include "clients/kinova/kortex/client.h"
#include "clients/kinova/kortex/errors.h"
#include "kortex/base.pb.h"
#include "kortex/base_cyclic.pb.h"
#include "kortex/config.pb.h"

namespace insat::gateway {
namespace {

namespace wire = kortex::wire;
using gen3::kDegree;
using kortex::Function;

constexpr std::uint32_t kServoEnable = 0x1;
// Bits of warning bank A: an actuator's motor and core temperatures, and the base's two.
constexpr std::uint32_t kActuatorHeat = 0b11U << 17U;
constexpr std::uint32_t kBaseHeat = 0b11U << 2U;
// More commands than can be on their way, so that ours are not taken for late ones.
constexpr std::uint16_t kSequenceLead = 256;
// s. Joint speeds are sent to arrive this long before the base next takes any.
constexpr double kSpeedLead = 0.003;
constexpr double kHaltStepTimeout = 1;  // s
constexpr double kHaltedSpeed = 0.01;   // rad/s
constexpr double kHaltedFor = 0.05;     // s
constexpr double kHaltTimeout = 3;      // s

// What an arm answers when it is in fault, or not in the mode that the call is for.
bool IsWrongState(int sub_code) {
  return sub_code == wire::WRONG_SERVOING_MODE || sub_code == wire::LOW_LEVEL_SERVOING ||
         sub_code == wire::ROBOT_IN_FAULT || sub_code == wire::ROBOT_IN_EMERGENCY_STOP;
}

bool IsSessionLost(int sub_code) {
  return sub_code == wire::INVALID_SESSION || sub_code == wire::INVALID_USER_SESSION_ACCESS;
}

Joints ReadLimits(const google::protobuf::RepeatedField<float>& degrees, const Layout& layout) {
  if (std::cmp_not_equal(degrees.size(), layout.size())) {
    throw kortex::LinkError("the arm lacks a limit for some joint");
  }
  Joints limits = gen3::BySize(1, 1);  // They are divided by, even in a slot that is not used.
  for (const std::size_t joint : layout.slots()) {
    limits[joint] = degrees[layout.IndexOf(joint)] * kDegree;
  }
  return limits;
}

std::optional<double> ReadClosure(const wire::Feedback& feedback) {
  const auto& motors = feedback.wrist().gripper().motors();
  if (motors.empty() || !std::isfinite(motors[0].position())) return std::nullopt;
  return motors[0].position() / 100;
}

class KortexArm final : public Arm {
 public:
  explicit KortexArm(const kortex::ClientOptions& options) : client_(options) {
    wire::ActuatorCount actuators;
    client_.Call(Function::kGetActuatorCount, nullptr, &actuators);
    joint_count_ = actuators.count();
    layout_ = Layout::Of(joint_count_).value_or(Layout());
    for (std::uint32_t joint = 0; joint < layout_.size(); ++joint) {
      speeds_.add_joints()->set_joint(joint);
      command_.add_actuators()->set_flags(kServoEnable);
    }
    client_.SetAnswerHandler(
        [this](const kortex::Frame& answer, double sent_at) { OnAnswer(answer, sent_at); });
    action_.mutable_handle();
    client_.Subscribe(Function::kActionTopic,
                      [this](const kortex::Frame& notification) { OnAction(notification); });
  }

  ArmInfo Inspect(ControlMode mode) override {
    if (joint_count_ != layout_.size()) return {.joint_count = joint_count_};

    wire::KinematicLimits limits;
    client_.Call(Function::kGetHardLimits, nullptr, &limits);
    // The soft limits bind only what the base itself controls, and an arm may lack some.
    if (mode == ControlMode::kVelocity) {
      wire::KinematicLimits request;
      request.set_kind(wire::MOTION_KIND_JOINT_SPEEDS);
      wire::KinematicLimits soft;
      client_.Call(Function::kGetSoftLimits, &request, &soft);
      if (!soft.speeds().empty()) *limits.mutable_speeds() = soft.speeds();
      if (!soft.accelerations().empty()) *limits.mutable_accelerations() = soft.accelerations();
    }
    wire::Servoing servoing;
    client_.Call(Function::kGetServoingMode, nullptr, &servoing);
    actuators_hold_position_ = ActuatorsHoldPosition();
    ReadFeedback();
    return {.joint_count = joint_count_,
            .left_in_low_level =
                servoing.mode() != wire::SERVOING_MODE_SINGLE_LEVEL || !actuators_hold_position_,
            .speed_limit = ReadLimits(limits.speeds(), layout_),
            .acceleration_limit = ReadLimits(limits.accelerations(), layout_),
            .connection_timeout = client_.connection_timeout(),
            .wanted_connection_timeout = kortex::Client::kConnectionTimeouts.front()};
  }

  std::string DescribeCondition() const override {
    const wire::BaseFeedback& base = feedback_.base();
    std::string text = wire::ArmState_IsValid(base.state())
                           ? wire::ArmState_Name(base.state()).substr(sizeof "ARM_STATE")
                           : fmt::format("in state {}", static_cast<int>(base.state()));
    std::ranges::transform(text, text.begin(), [](unsigned char letter) {
      return letter == '_' ? ' ' : std::tolower(letter);
    });
    const std::string faults = DescribeBanks(faults_, layout_);
    return faults.empty() ? text : text + "; " + faults;
  }

  std::string DescribeWarnings() const override { return DescribeBanks(warnings_, layout_); }

  void KeepAlive() override { client_.KeepAlive(); }

  void NextCycle() override {
    const double before = state_.time;
    if (streaming_) {
      const std::uint16_t id = ++frame_id_;
      command_.set_frame_id(id);
      for (wire::ActuatorCommand& each : *command_.mutable_actuators()) each.set_command_id(id);
      client_.Send(Function::kRefresh, &command_);
    } else {
      client_.Send(Function::kRefreshFeedback);
    }
    try {
      client_.Tick();
    } catch (const kortex::CallError& error) {
      if (!IsWrongState(error.sub_code())) throw;
      // A fault shows up as "wrong servoing mode". Only the feedback has the real cause.
      streaming_ = false;
      ReadFeedback();
      if (!state_.faulted && !halting_) throw;
    }
    UpdateTimes();
    state_.period = state_.time - before;
  }

  const ArmState& state() const override { return state_; }

  void CommandSpeeds(const Joints& speeds) override {
    halting_ = false;
    steering_ = true;
    SendSpeeds(speeds);
    moving_by_speeds_ = MaxAbs(speeds) > kHaltedSpeed;
    if (unanswered_speeds_++ == 0) speeds_awaited_since_ = client_.now();
    next_speeds_at_ = client_.now() + 2 * kSpeedPeriod;  // Unless an answer tells a better time.
    state_.speeds_due = false;
  }

  void CommandLowLevel(const Joints& position, const Joints& torque) override {
    // An actuator checks the position field for following error even in torque mode.
    const Joints& field = all_in_torque_mode_ ? state_.position : position;
    for (const std::size_t joint : layout_.slots()) {
      wire::ActuatorCommand& actuator = *command_.mutable_actuators(layout_.IndexOf(joint));
      actuator.set_position(gen3::ToWireAngle(field[joint]));
      actuator.set_torque(static_cast<float>(torque[joint]));
    }
  }

  void BeginMode(ControlMode mode) override {
    halting_ = false;
    state_.changing_mode = true;
    all_in_torque_mode_ = false;
    if (mode == ControlMode::kPosition && actuators_hold_position_) {
      wire::Servoing servoing;
      servoing.set_mode(wire::SERVOING_MODE_LOW_LEVEL);
      client_.Send(Function::kSetServoingMode, &servoing);
      return;
    }
    SendControlModes(mode == ControlMode::kTorque ? wire::ACTUATOR_MODE_TORQUE
                                                  : wire::ACTUATOR_MODE_POSITION);
  }

  bool TakeOver(ControlMode mode, std::uint16_t sequence, bool mode_reached) override {
    client_.Tick();  // Its clock has stood still while it was idle.
    ReadFeedback();
    const wire::ArmState found = feedback_.base().state();
    if (mode == ControlMode::kVelocity) {
      if (found != wire::ARM_STATE_READY && found != wire::ARM_STATE_MANUALLY_CONTROLLED) {
        return false;
      }
      // The base takes speeds from another session only once the last one's motion has ended.
      actuators_hold_position_ = true;
      client_.Send(Function::kStop);
      return true;
    }
    if (found != wire::ARM_STATE_LOW_LEVEL) return false;
    frame_id_ = sequence + kSequenceLead;
    all_in_torque_mode_ = mode == ControlMode::kTorque && mode_reached;
    CommandLowLevel(state_.position, state_.torque);
    streaming_ = true;
    return true;
  }

  // In the order of Kinova's torque example: the control modes, and then the servoing mode.
  void Halt() override {
    halting_ = true;
    steering_ = false;
    in_control_.reset();
    if (!has_feedback_) {
      client_.Tick();
      ReadFeedback();
    }
    const bool low_level = streaming_ || state_.low_level;
    if (!low_level) {
      SendSpeeds({});
      client_.Send(Function::kStop);
    }
    if (!actuators_hold_position_) {
      // An actuator needs a valid position before it changes mode, and all the while.
      all_in_torque_mode_ = false;
      if (!streaming_) frame_id_ = state_.sequence + kSequenceLead;
      CommandLowLevel(state_.position, state_.torque);
      streaming_ = low_level;
      SendControlModes(wire::ACTUATOR_MODE_POSITION);
      const double start = client_.now();
      while (unanswered_mode_changes_ > 0 && client_.now() < start + kHaltStepTimeout) NextCycle();
    }
    streaming_ = false;
    wire::Servoing servoing;
    servoing.set_mode(wire::SERVOING_MODE_SINGLE_LEVEL);
    try {
      client_.Call(Function::kSetServoingMode, &servoing, nullptr);
    } catch (const kortex::CallError& error) {
      if (IsSessionLost(error.sub_code())) throw;  // Otherwise only the result counts.
    }
    AwaitRest();
    if (!actuators_hold_position_ && !ActuatorsHoldPosition()) {
      throw std::runtime_error("an actuator is still in torque mode");
    }
    actuators_hold_position_ = true;
    ForgetSpeeds();
  }

  void ClearFaults() override {
    for (const std::size_t joint : layout_.slots()) {
      if (faults_[joint] == Banks{}) continue;
      client_.Call(Function::kClearActuatorFaults, nullptr, nullptr, layout_.NumberOf(joint));
    }
    client_.Call(Function::kClearFaults, nullptr, nullptr);
  }

  // The fingers go as far as they can, and their own force limit stops them on an object.
  void MoveFingers(FingerMotion motion) override {
    wire::GripperCommand command;
    command.set_mode(motion == FingerMotion::kStop ? wire::GRIPPER_MODE_SPEED
                                                   : wire::GRIPPER_MODE_POSITION);
    wire::Fingers::Finger& finger = *command.mutable_gripper()->add_fingers();
    finger.set_id(1);
    finger.set_value(motion == FingerMotion::kClose ? 1 : 0);
    client_.Call(Function::kSendGripperCommand, &command, nullptr);
  }

  Payload ReadPayload() override {
    wire::Payload payload;
    client_.Call(Function::kGetPayload, nullptr, &payload);
    return {payload.mass(), {payload.center().x(), payload.center().y(), payload.center().z()}};
  }

  void SetPayload(const Payload& payload) override {
    wire::Payload message;
    message.set_mass(static_cast<float>(payload.mass));
    message.mutable_center()->set_x(static_cast<float>(payload.center[0]));
    message.mutable_center()->set_y(static_cast<float>(payload.center[1]));
    message.mutable_center()->set_z(static_cast<float>(payload.center[2]));
    client_.Call(Function::kSetPayload, &message, nullptr);
  }

 private:
  // The next motion must not wait for answers that came while halting, and were not counted.
  void ForgetSpeeds() {
    speeds_taken_ = moving_by_speeds_ = false;
    unanswered_speeds_ = 0;
    state_.speed_latency = 0;
  }

  bool ActuatorsHoldPosition() {
    for (const std::size_t joint : layout_.slots()) {
      wire::ActuatorControl control;
      client_.Call(Function::kGetControlMode, nullptr, &control, layout_.NumberOf(joint));
      if (control.mode() != wire::ACTUATOR_MODE_POSITION) return false;
    }
    return true;
  }

  void SendSpeeds(const Joints& speeds) {
    for (const std::size_t joint : layout_.slots()) {
      speeds_.mutable_joints(layout_.IndexOf(joint))
          ->set_value(static_cast<float>(speeds[joint] / kDegree));
    }
    client_.Send(Function::kSendJointSpeeds, &speeds_);
  }

  void SendControlModes(wire::ActuatorMode mode) {
    actuators_hold_position_ = false;
    mode_change_refused_ = false;
    actuator_control_.set_mode(mode);
    for (const std::size_t joint : layout_.slots()) {
      client_.Send(Function::kSetControlMode, &actuator_control_, layout_.NumberOf(joint));
      ++unanswered_mode_changes_;
    }
  }

  void AwaitRest() {
    const double start = client_.now();
    for (double moving_at = start; feedback_asked_at_ < moving_at + kHaltedFor;) {
      if (client_.now() > start + kHaltTimeout) {
        throw std::runtime_error("no feedback shows the arm at rest in high-level mode");
      }
      NextCycle();
      const bool moving = std::ranges::any_of(
          state_.velocity, [](double speed) { return std::abs(speed) > kHaltedSpeed; });
      if (moving || state_.low_level) moving_at = state_.time;
    }
  }

  void ReadFeedback() {
    const double asked_at = client_.now();
    client_.Call(Function::kRefreshFeedback, nullptr, &feedback_);
    AcceptFeedback(asked_at);
    UpdateTimes();
  }

  void AcceptFeedback(double asked_at) {
    const auto is_sound = [](const wire::ActuatorFeedback& actuator) {
      return std::isfinite(actuator.position() + actuator.velocity() + actuator.torque());
    };
    if (std::cmp_not_equal(feedback_.actuators_size(), layout_.size()) ||
        !std::ranges::all_of(feedback_.actuators(), is_sound)) {
      throw kortex::LinkError("the arm's feedback lacks a reading for some joint");
    }
    const wire::BaseFeedback& base = feedback_.base();
    faults_.back() = {base.fault_bank_a(), base.fault_bank_b()};
    warnings_.back().Add(base.warning_bank_a(), base.warning_bank_b());
    state_.overheating = (base.warning_bank_a() & kBaseHeat) != 0;
    for (const std::size_t joint : layout_.slots()) {
      const wire::ActuatorFeedback& actuator = feedback_.actuators(layout_.IndexOf(joint));
      double& position = state_.position[joint];
      position += gen3::ShortWay(actuator.position() * kDegree - position);
      state_.velocity[joint] = actuator.velocity() * kDegree;
      state_.torque[joint] = -actuator.torque();  // The sensor reads the reaction.
      const float current = actuator.motor_current();
      state_.current[joint] = std::isfinite(current) ? current : 0;
      state_.temperature[joint] = actuator.motor_temperature();
      faults_[joint] = {actuator.fault_bank_a(), actuator.fault_bank_b()};
      warnings_[joint].Add(actuator.warning_bank_a(), actuator.warning_bank_b());
      state_.overheating = state_.overheating || (actuator.warning_bank_a() & kActuatorHeat) != 0;
    }
    state_.closure = ReadClosure(feedback_);
    state_.sequence = static_cast<std::uint16_t>(feedback_.actuators(0).command_id());
    state_.faulted = faults_ != DeviceBanks{} || base.state() == wire::ARM_STATE_IN_FAULT;
    state_.low_level = base.state() == wire::ARM_STATE_LOW_LEVEL;
    state_.ready = !state_.faulted && (base.state() == wire::ARM_STATE_READY || state_.low_level);
    feedback_asked_at_ = asked_at;
    has_feedback_ = true;
    if (!state_.faulted && (steering_ ? speeds_taken_ : in_control_.has_value()))
      WatchForInterference(base);
  }

  // Nothing tells us our own connection's number, so it is learnt when our commands take effect.
  void WatchForInterference(const wire::BaseFeedback& base) {
    const bool ours = base.state() ==
                      (steering_ ? wire::ARM_STATE_MANUALLY_CONTROLLED : wire::ARM_STATE_LOW_LEVEL);
    const bool idle = steering_ && base.state() == wire::ARM_STATE_READY;
    if (ours && !in_control_) in_control_ = base.state_changed_by();
    if (in_control_ && *in_control_ != base.state_changed_by()) {
      Interfere(idle ? "the arm was stopped from elsewhere" : "another session took the arm");
    } else if (idle && in_control_ && moving_by_speeds_) {
      Interfere("the arm stopped by itself");
    } else if (!ours && !idle) {
      Interfere("the arm changed its state");
    }
  }

  void Interfere(const char* what) {
    if (state_.interference == nullptr) state_.interference = what;
  }

  void UpdateTimes() {
    state_.time = client_.now();
    state_.age = state_.time - feedback_asked_at_;
    state_.speeds_due = state_.time >= next_speeds_at_;
    if (unanswered_speeds_ > 0) {
      state_.speed_latency = std::max(state_.speed_latency, state_.time - speeds_awaited_since_);
    }
  }

  void OnAnswer(const kortex::Frame& answer, double sent_at) {
    const Function function = answer.header.function;
    const bool is_feedback = ServiceOf(function) == kortex::Service::kBaseCyclic;
    const bool refused = answer.header.error_code != 0;
    if (function == Function::kSetControlMode) OnControlMode(refused);
    // A refusal must not get in the way of halting, nor a late one of reading a fault.
    const bool tolerated =
        halting_ || function == Function::kStop || (function == Function::kRefresh && !streaming_);
    if (refused && tolerated && !IsSessionLost(answer.header.error_sub_code)) {
      streaming_ = streaming_ && function != Function::kRefresh;
      return;
    }
    if (refused && answer.header.error_sub_code == wire::SESSION_NOT_IN_CONTROL) {
      Interfere("another session took the arm");
      return;
    }
    answer.ThrowIfError();

    if (is_feedback) {
      ++state_.updates;
      if (sent_at >= feedback_asked_at_ && answer.ParseInto(feedback_)) AcceptFeedback(sent_at);
    }
    if (halting_) return;
    if (function == Function::kSendJointSpeeds) {
      OnSpeedsTaken(sent_at);
    } else if (function == Function::kSetServoingMode) {
      streaming_ = true;
    } else if (function == Function::kRefresh) {
      if (!in_control_) in_control_ = feedback_.base().state_changed_by();
      // Only now do the actuators have a valid command.
      if (actuators_hold_position_) state_.changing_mode = false;
    }
  }

  void OnControlMode(bool refused) {
    mode_change_refused_ = mode_change_refused_ || refused;
    if (--unanswered_mode_changes_ > 0 || mode_change_refused_) return;
    all_in_torque_mode_ = actuator_control_.mode() == wire::ACTUATOR_MODE_TORQUE;
    actuators_hold_position_ = !all_in_torque_mode_;
    state_.changing_mode = false;
  }

  // The answer tells when the base takes commands, so the next can be as fresh as possible.
  void OnSpeedsTaken(double sent_at) {
    const double now = client_.now();
    speeds_taken_ = true;
    speeds_awaited_since_ = now;
    state_.speed_latency = now - sent_at;
    if (--unanswered_speeds_ == 0) next_speeds_at_ = now + kSpeedPeriod - state_.age - kSpeedLead;
  }

  // Our next speeds would otherwise undo someone's press of the stop button. Until the base has
  // taken some of ours, the action that is aborted is another session's.
  void OnAction(const kortex::Frame& notification) {
    if (steering_ && speeds_taken_ && notification.ParseInto(action_) &&
        action_.event() == wire::ACTION_EVENT_ABORT &&
        action_.abort_reason() != wire::ROBOT_IN_FAULT) {  // Feedback names a fault.
      Interfere("the arm was stopped from elsewhere");
    }
  }

  kortex::Client client_;
  std::size_t joint_count_ = 0;
  Layout layout_;  // Of no use unless it has that many.
  ArmState state_;
  double feedback_asked_at_ = 0;
  bool has_feedback_ = false;
  DeviceBanks faults_ = {};
  DeviceBanks warnings_ = {};  // All that there have been.
  bool halting_ = false;
  bool steering_ = false;  // By joint speeds.
  bool speeds_taken_ = false;
  bool moving_by_speeds_ = false;
  std::optional<std::uint32_t> in_control_;  // Our connection, as the arm's feedback names it.
  bool streaming_ = false;
  bool actuators_hold_position_ = false;  // Known to, that is.
  bool all_in_torque_mode_ = false;
  int unanswered_mode_changes_ = 0;
  bool mode_change_refused_ = false;
  int unanswered_speeds_ = 0;
  double next_speeds_at_ = 0;
  double speeds_awaited_since_ = 0;
  std::uint16_t frame_id_ = 0;
  // Kept from cycle to cycle, for their memory.
  wire::JointValues speeds_;
  wire::Command command_;
  wire::Feedback feedback_;
  wire::ActuatorControl actuator_control_;
  wire::ActionNotification action_;
};

}  // namespace

std::unique_ptr<Arm> ConnectKortexArm(const kortex::ClientOptions& options) {
  return std::make_unique<KortexArm>(options);
}

}  // namespace insat::gateway
