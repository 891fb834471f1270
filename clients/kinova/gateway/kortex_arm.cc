#include "clients/kinova/gateway/kortex_arm.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <exception>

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
constexpr double kHaltedSpeed = 0.01;  // rad/s
constexpr double kHaltedFor = 0.05;    // s
constexpr double kHaltTimeout = 3;     // s

// What an arm answers when it is in fault, or not in the mode that the call is for.
bool IsWrongState(int sub_code) {
  return sub_code == wire::WRONG_SERVOING_MODE || sub_code == wire::LOW_LEVEL_SERVOING ||
         sub_code == wire::ROBOT_IN_FAULT || sub_code == wire::ROBOT_IN_EMERGENCY_STOP;
}

std::uint8_t DeviceOf(std::size_t joint) { return static_cast<std::uint8_t>(joint + 1); }

Joints ReadLimits(const google::protobuf::RepeatedField<float>& degrees) {
  if (degrees.size() != kJoints) throw kortex::LinkError("the arm lacks a limit for some joint");
  Joints limits = {};
  std::ranges::transform(degrees, limits.begin(), [](float limit) { return limit * kDegree; });
  return limits;
}

class KortexArm final : public Arm {
 public:
  explicit KortexArm(const kortex::ClientOptions& options) : client_(options) {
    for (std::uint32_t joint = 0; joint < kJoints; ++joint) {
      speeds_.add_joints()->set_joint(joint);
      command_.add_actuators()->set_flags(kServoEnable);
    }
    client_.SetAnswerHandler(
        [this](const kortex::Frame& answer, double sent_at) { OnAnswer(answer, sent_at); });
  }

  ArmInfo Inspect(ControlMode mode) override {
    wire::ActuatorCount actuators;
    client_.Call(Function::kGetActuatorCount, nullptr, &actuators);
    if (actuators.count() != kJoints) return {.joint_count = actuators.count()};

    // The soft limits bind only what the base itself controls.
    wire::KinematicLimits limits;
    if (mode == ControlMode::kVelocity) {
      wire::KinematicLimits request;
      request.set_kind(wire::MOTION_KIND_JOINT_SPEEDS);
      client_.Call(Function::kGetSoftLimits, &request, &limits);
    } else {
      client_.Call(Function::kGetHardLimits, nullptr, &limits);
    }
    wire::Servoing servoing;
    client_.Call(Function::kGetServoingMode, nullptr, &servoing);
    actuators_hold_position_ = ActuatorsHoldPosition();
    action_.mutable_handle();
    client_.Subscribe(Function::kActionTopic,
                      [this](const kortex::Frame& notification) { OnAction(notification); });
    ReadFeedback();
    return {.joint_count = kJoints,
            .left_in_low_level =
                servoing.mode() != wire::SERVOING_MODE_SINGLE_LEVEL || !actuators_hold_position_,
            .speed_limit = ReadLimits(limits.speeds()),
            .acceleration_limit = ReadLimits(limits.accelerations())};
  }

  std::string DescribeCondition() const override {
    const wire::BaseFeedback& base = feedback_.base();
    std::string text = wire::ArmState_IsValid(base.state())
                           ? wire::ArmState_Name(base.state()).substr(sizeof "ARM_STATE")
                           : fmt::format("in state {}", static_cast<int>(base.state()));
    std::ranges::transform(text, text.begin(), [](unsigned char letter) {
      return letter == '_' ? ' ' : std::tolower(letter);
    });
    const auto add = [&text](const std::string& device, kortex::FaultSource source,
                             const auto& banks) {
      const std::string names = FaultNames(source, banks.fault_bank_a(), banks.fault_bank_b());
      if (!names.empty()) text += fmt::format("; {}: {}", device, names);
    };
    for (int joint = 0; joint < feedback_.actuators_size(); ++joint) {
      add(fmt::format("joint {}", joint + 1), kortex::FaultSource::kActuator,
          feedback_.actuators(joint));
    }
    add("base", kortex::FaultSource::kBase, base);
    return text;
  }

  void NextCycle() override {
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
      if (!state_.faulted) throw;
    }
    UpdateTimes();
  }

  const ArmState& state() const override { return state_; }

  void CommandSpeeds(const Joints& speeds) override {
    halting_ = false;
    SendSpeeds(speeds);
    if (unanswered_speeds_++ == 0) speeds_awaited_since_ = client_.now();
  }

  void CommandLowLevel(const Joints& position, const Joints& torque) override {
    // An actuator checks the position field for following error even in torque mode.
    const Joints& field = all_in_torque_mode_ ? state_.position : position;
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      wire::ActuatorCommand& actuator = *command_.mutable_actuators(static_cast<int>(joint));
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
    actuators_hold_position_ = false;
    actuator_control_.set_mode(mode == ControlMode::kTorque ? wire::ACTUATOR_MODE_TORQUE
                                                            : wire::ACTUATOR_MODE_POSITION);
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      client_.Send(Function::kSetControlMode, &actuator_control_, DeviceOf(joint));
      ++unanswered_mode_changes_;
    }
  }

  void Halt() override {
    halting_ = true;
    streaming_ = false;
    SendSpeeds({});
    CallWhateverTheState(Function::kStop, nullptr);
    if (!actuators_hold_position_) {
      actuator_control_.set_mode(wire::ACTUATOR_MODE_POSITION);
      for (std::size_t joint = 0; joint < kJoints; ++joint) {
        CallWhateverTheState(Function::kSetControlMode, &actuator_control_, DeviceOf(joint));
      }
      actuators_hold_position_ = true;
    }
    wire::Servoing servoing;
    servoing.set_mode(wire::SERVOING_MODE_SINGLE_LEVEL);
    CallWhateverTheState(Function::kSetServoingMode, &servoing);
    AwaitRest();
  }

 private:
  bool ActuatorsHoldPosition() {
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      wire::ActuatorControl control;
      client_.Call(Function::kGetControlMode, nullptr, &control, DeviceOf(joint));
      if (control.mode() != wire::ACTUATOR_MODE_POSITION) return false;
    }
    return true;
  }

  void SendSpeeds(const Joints& speeds) {
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      speeds_.mutable_joints(static_cast<int>(joint))
          ->set_value(static_cast<float>(speeds[joint] / kDegree));
    }
    client_.Send(Function::kSendJointSpeeds, &speeds_);
  }

  // For a step of halting, which is not needed when the arm's state rules it out.
  void CallWhateverTheState(Function function, const kortex::Message* request,
                            std::uint8_t device = 0) {
    try {
      client_.Call(function, request, nullptr, device);
    } catch (const kortex::CallError& error) {
      if (!IsWrongState(error.sub_code()) && error.sub_code() != wire::ROBOT_NOT_MOVING) throw;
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
      if (moving || feedback_.base().state() == wire::ARM_STATE_LOW_LEVEL) moving_at = state_.time;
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
    if (feedback_.actuators_size() != kJoints ||
        !std::ranges::all_of(feedback_.actuators(), is_sound)) {
      throw kortex::LinkError("the arm's feedback lacks a reading for some joint");
    }
    const wire::BaseFeedback& base = feedback_.base();
    std::uint32_t faults = base.fault_bank_a() | base.fault_bank_b();
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      const wire::ActuatorFeedback& actuator = feedback_.actuators(static_cast<int>(joint));
      double& position = state_.position[joint];
      position += gen3::ShortWay(actuator.position() * kDegree - position);
      state_.velocity[joint] = actuator.velocity() * kDegree;
      state_.torque[joint] = -actuator.torque();  // The sensor reads the reaction.
      faults |= actuator.fault_bank_a() | actuator.fault_bank_b();
    }
    state_.faulted = faults != 0 || base.state() == wire::ARM_STATE_IN_FAULT;
    state_.ready = !state_.faulted && (base.state() == wire::ARM_STATE_READY ||
                                       base.state() == wire::ARM_STATE_LOW_LEVEL);
    feedback_asked_at_ = asked_at;
  }

  void UpdateTimes() {
    state_.time = client_.now();
    state_.age = state_.time - feedback_asked_at_;
    if (unanswered_speeds_ > 0) {
      state_.speed_latency = std::max(state_.speed_latency, state_.time - speeds_awaited_since_);
    }
  }

  void OnAnswer(const kortex::Frame& answer, double sent_at) {
    const Function function = answer.header.function;
    const bool is_feedback = ServiceOf(function) == kortex::Service::kBaseCyclic;
    // Late refusals of what came before must not get in the way of halting or of reading a fault.
    const bool superseded = halting_ || (function == Function::kRefresh && !streaming_);
    if (superseded && (answer.header.error_code != 0 || !is_feedback)) return;
    answer.ThrowIfError();

    if (is_feedback) {
      ++state_.updates;
      if (sent_at >= feedback_asked_at_ && answer.ParseInto(feedback_)) AcceptFeedback(sent_at);
    }
    if (function == Function::kSendJointSpeeds) {
      --unanswered_speeds_;
      speeds_awaited_since_ = client_.now();
      state_.speed_latency = client_.now() - sent_at;
    } else if (function == Function::kSetServoingMode) {
      streaming_ = true;
    } else if (function == Function::kRefresh && actuators_hold_position_) {
      state_.changing_mode = false;  // Only now do the actuators have a valid command.
    } else if (function == Function::kSetControlMode && --unanswered_mode_changes_ == 0) {
      all_in_torque_mode_ = actuator_control_.mode() == wire::ACTUATOR_MODE_TORQUE;
      actuators_hold_position_ = !all_in_torque_mode_;
      state_.changing_mode = false;
    }
  }

  // Our next speeds would otherwise undo someone's press of the stop button.
  void OnAction(const kortex::Frame& notification) {
    if (!halting_ && notification.ParseInto(action_) &&
        action_.event() == wire::ACTION_EVENT_ABORT &&
        action_.abort_reason() == wire::CONTROL_MANUAL_STOP) {
      throw std::runtime_error("the arm was stopped from elsewhere");
    }
  }

  kortex::Client client_;
  ArmState state_;
  double feedback_asked_at_ = 0;
  bool halting_ = false;
  bool streaming_ = false;
  bool actuators_hold_position_ = false;  // Known to, that is.
  bool all_in_torque_mode_ = false;
  int unanswered_mode_changes_ = 0;
  int unanswered_speeds_ = 0;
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
