#include "clients/kinova/sim_arm/firmware.h"

#include "clients/kinova/kortex/client_options.h"
#include "kortex/session.pb.h"

namespace insat::sim_arm {
namespace {

using kortex::Function;
using kortex::Service;

constexpr Cycles kTcpPeriod = 25;
constexpr std::size_t kMaxSessions = 256;
constexpr std::size_t kOverheatingJoint = 1;  // The shoulder, which carries the most.

[[noreturn]] void RejectFrame(wire::SubCode sub_code) {
  throw Rejection{wire::ERROR_SERVER_PROTOCOL, sub_code};
}

template <typename Message>
Message ParseRequest(const Request& request) {
  Message message;
  if (!message.ParseFromString(request.payload)) RejectFrame(wire::PAYLOAD_DECODING_ERR);
  return message;
}

template <typename Message>
std::unique_ptr<Message> Boxed(Message message) {
  return std::make_unique<Message>(std::move(message));
}

void CheckEnvelope(const Request& request, const gen3::Layout& layout) {
  const kortex::Header& header = request.header;
  if (header.version != kortex::kHeaderVersion) RejectFrame(wire::INCOMPATIBLE_HEADER_VERSION);
  if (header.type != kortex::FrameType::kRequest) RejectFrame(wire::UNSUPPORTED_FRAME_TYPE);
  const Service service = ServiceOf(header.function);
  const bool on_both = service == Service::kSession || service == Service::kBaseCyclic;
  const bool on_tcp = service == Service::kBase || service == Service::kActuatorConfig ||
                      service == Service::kControlConfig || service == Service::kDeviceManager;
  if (!on_both && !(on_tcp && request.peer.transport == kortex::Transport::kTcp)) {
    RejectFrame(wire::UNSUPPORTED_SERVICE);
  }
  const bool is_actuator = header.device >= 1 && header.device <= layout.size();
  if (service == Service::kActuatorConfig ? !is_actuator : header.device != 0) {
    throw Rejection{wire::ERROR_DEVICE, wire::INVALID_DEVICE};
  }
}

wire::Devices ListDevices(const gen3::Layout& layout) {
  constexpr std::uint32_t kSmallActuators = 3;
  wire::Devices list;
  list.add_devices()->set_type(wire::DEVICE_TYPE_BASE);
  for (std::uint32_t id = 1; id <= layout.size(); ++id) {
    wire::Devices::Device& device = *list.add_devices();
    device.set_type(id + kSmallActuators <= layout.size() ? wire::DEVICE_TYPE_LARGE_ACTUATOR
                                                          : wire::DEVICE_TYPE_SMALL_ACTUATOR);
    device.set_id(id);
    device.set_order(id);
  }
  return list;
}

// The one stored action, with which Kinova's examples begin.
wire::Action HomeAction(const gen3::Layout& layout) {
  constexpr std::array<float, gen3::kJoints> kHome = {0, 15, 180, 230, 0, 55, 90};
  wire::Action action;
  action.set_name("Home");
  action.mutable_handle()->set_id(1);
  action.mutable_handle()->set_type(wire::ACTION_TYPE_REACH);
  for (const std::size_t joint : layout.slots()) {
    wire::JointValues::Entry& entry = *action.mutable_reach()->mutable_angles()->add_joints();
    entry.set_joint(layout.IndexOf(joint));
    entry.set_value(kHome[joint]);
  }
  return action;
}

wire::Actions ListActions(wire::ActionType type, const gen3::Layout& layout) {
  wire::Actions list;
  if (type == wire::ACTION_TYPE_UNSPECIFIED || type == wire::ACTION_TYPE_REACH) {
    *list.add_actions() = HomeAction(layout);
  }
  return list;
}

}  // namespace

Firmware::Firmware(Actuators& actuators, Gripper* gripper, Network& network,
                   const FirmwareOptions& options)
    : actuators_(actuators),
      network_(network),
      options_(options),
      password_(kortex::PasswordFromEnvironment()),
      base_(actuators, gripper, options_, [this](const wire::ActionNotification& event) {
        Notify(Function::kActionTopic, event);
      }) {
  announced_.set_state(base_.state());
}

void Firmware::Step() {
  InjectFaults();
  for (Request& request : network_.Receive(now_)) {
    if (request.peer.transport == kortex::Transport::kUdp) {
      Serve(request);
    } else {
      tcp_queue_.push_back(std::move(request));
    }
  }
  if (now_ % kTcpPeriod == 0) ServeTcpQueue();
  EnforceTimeouts();
  base_.Step();
  AnnounceState();
  network_.Flush(now_++);
}

void Firmware::AnnounceState() {
  if (base_.state() == announced_.state()) return;
  announced_.set_state(base_.state());
  Notify(Function::kArmStateTopic, announced_);
}

void Firmware::InjectFaults() {
  const auto due = [this](std::optional<double> time) { return time && now_ == ToCycles(*time); };
  if (due(options_.fault_at)) actuators_[kOverheatingJoint].faults |= kMotorTemperature;
  if (due(options_.hot_at)) actuators_[kOverheatingJoint].hot = true;
  if (due(options_.stall_at)) base_.Stall();
  if (due(options_.maintenance_at)) base_.EnterMaintenance();
  if (due(options_.expire_sessions_at)) sessions_.clear();
}

void Firmware::EnforceTimeouts() {
  const auto passed = [this](const Session& session, Cycles timeout) {
    return timeout != 0 && now_ - session.heard_at > timeout;
  };
  std::erase_if(sessions_, [&](const auto& entry) {
    return passed(entry.second, entry.second.session_timeout);
  });
  const std::optional<Base::Session> mover = base_.mover();
  if (!mover || options_.no_connection_timeout) return;
  const auto found = sessions_.find(*mover);
  if (found == sessions_.end() || passed(found->second, found->second.connection_timeout)) {
    base_.Stop();
  }
}

// A stop uses up the period, and so does a call that the base must pass on to an actuator.
void Firmware::ServeTcpQueue() {
  for (bool used_up = false; !used_up && !tcp_queue_.empty(); tcp_queue_.pop_front()) {
    const kortex::Header& header = tcp_queue_.front().header;
    Serve(tcp_queue_.front());
    used_up = header.device != 0 || header.function == Function::kStop;
  }
}

void Firmware::Serve(const Request& request) {
  kortex::Header header = {.type = kortex::FrameType::kResponse,
                           .function = request.header.function,
                           .session = request.header.session,
                           .message_id = request.header.message_id,
                           .device = request.header.device};
  Answer answer;
  try {
    CheckEnvelope(request, actuators_.layout());
    const auto session = sessions_.find(header.session);
    if (header.function == Function::kCreateSession) {
      header.session = CreateSession(request);
    } else if (session != sessions_.end() && session->second.peer == request.peer) {
      session->second.heard_at = now_;
      const wire::ArmState before = base_.state();
      answer = Call(request, session->second);
      if (base_.state() != before) base_.CreditStateTo(header.session);
    } else if (options_.silent_without_session) {
      return;
    } else {
      RejectFrame(wire::INVALID_USER_SESSION_ACCESS);
    }
  } catch (const Rejection& rejection) {
    wire::Error error;
    error.set_code(rejection.code);
    error.set_sub_code(rejection.sub_code);
    if (options_.low_level_sub_code && rejection.sub_code == wire::WRONG_SERVOING_MODE &&
        base_.low_level()) {
      error.set_sub_code(wire::LOW_LEVEL_SERVOING);
    }
    header.error_code = error.code();
    header.error_sub_code = error.sub_code();
    answer = Boxed(error);
  }
  network_.Send(request.peer, header, answer.get(), now_);
}

Base::Session Firmware::CreateSession(const Request& request) {
  const auto login = ParseRequest<wire::Login>(request);
  if (login.user() != kortex::kFactoryLogin) RejectFrame(wire::USER_NOT_FOUND);
  if (login.password() != password_) RejectFrame(wire::INVALID_PASSWORD);
  const std::uint32_t timeout = login.connection_timeout_ms();
  if (timeout != 0 && timeout < ToCycles(options_.min_connection_timeout)) {
    RejectFrame(wire::INVALID_PARAM);
  }
  // A login that is repeated, because its answer is late, gets the same session.
  for (const auto& [id, session] : sessions_) {
    if (session.peer == request.peer) return id;
  }
  if (sessions_.size() >= kMaxSessions) RejectFrame(wire::METHOD_FAILED);
  do {
    ++last_session_;
  } while (last_session_ == 0 || sessions_.contains(last_session_));
  sessions_[last_session_] = {request.peer, login.session_timeout_ms(),
                              login.connection_timeout_ms(), now_};
  return last_session_;
}

Firmware::Answer Firmware::Call(const Request& request, Session& session) {
  switch (request.header.function) {
    case Function::kKeepAlive:
      return nullptr;
    case Function::kCloseSession:
      sessions_.erase(request.header.session);
      return nullptr;
    case Function::kRefresh:
      base_.Refresh(ParseRequest<wire::Command>(request));
      [[fallthrough]];
    case Function::kRefreshFeedback:
      return Boxed(base_.RefreshFeedback());
    case Function::kGetHardLimits:
    case Function::kGetSoftLimits:
      return Boxed(base_.GetLimits(request.header.function == Function::kGetSoftLimits));
    case Function::kSendGripperCommand:
      base_.SendGripperCommand(ParseRequest<wire::GripperCommand>(request));
      return nullptr;
    case Function::kGetGripperMovement:
      return Boxed(
          base_.GetMeasuredGripperMovement(ParseRequest<wire::GripperCommand>(request).mode()));
    case Function::kSetPayload:
      base_.SetPayloadInformation(ParseRequest<wire::Payload>(request));
      return nullptr;
    case Function::kGetPayload:
      return Boxed(base_.GetPayloadInformation());
    case Function::kReadAllDevices:
      return Boxed(ListDevices(actuators_.layout()));
    default:
      return request.header.device == 0 ? CallBase(request, session) : CallActuator(request);
  }
}

Firmware::Answer Firmware::CallBase(const Request& request, Session& session) {
  switch (request.header.function) {
    case Function::kSendJointSpeeds:
      base_.SendJointSpeeds(request.header.session, ParseRequest<wire::JointValues>(request));
      return nullptr;
    case Function::kExecuteAction: {
      const auto action = ParseRequest<wire::Action>(request);
      if (action.has_speeds()) {
        base_.SendJointSpeeds(request.header.session, action.speeds());
      } else if (action.has_reach()) {
        base_.ReachJointAngles(request.header.session, action.reach().angles());
      } else {
        RejectFrame(wire::UNIMPLEMENTED);
      }
      return nullptr;
    }
    case Function::kReadAllActions:
      return Boxed(
          ListActions(ParseRequest<wire::ActionFilter>(request).type(), actuators_.layout()));
    case Function::kExecuteStoredAction: {
      const wire::Action home = HomeAction(actuators_.layout());
      if (ParseRequest<wire::ActionHandle>(request).id() != home.handle().id()) {
        RejectFrame(wire::INVALID_PARAM);
      }
      base_.ReachJointAngles(request.header.session, home.reach().angles());
      return nullptr;
    }
    case Function::kStop:
    case Function::kStopAction:
      if (options_.refuse_stop) throw Rejection{wire::ERROR_DEVICE, wire::SUB_ERROR_NONE};
      base_.Stop();
      return nullptr;
    case Function::kApplyEmergencyStop:
      base_.ApplyEmergencyStop();
      return nullptr;
    case Function::kClearFaults:
      base_.ClearFaults();
      return nullptr;
    case Function::kSetServoingMode:
      base_.SetServoingMode(ParseRequest<wire::Servoing>(request).mode());
      return nullptr;
    case Function::kGetServoingMode: {
      wire::Servoing servoing;
      servoing.set_mode(base_.low_level() ? wire::SERVOING_MODE_LOW_LEVEL
                                          : wire::SERVOING_MODE_SINGLE_LEVEL);
      return Boxed(servoing);
    }
    case Function::kGetActuatorCount: {
      wire::ActuatorCount actuators;
      actuators.set_count(actuators_.layout().size());
      return Boxed(actuators);
    }
    case Function::kGetArmState:
      return Boxed(announced_);
    case Function::kGetMeasuredJointAngles:
      return Boxed(base_.GetMeasuredJointAngles());
    case Function::kActionTopic:
    case Function::kArmStateTopic: {
      wire::Subscription subscription;
      subscription.set_id(++last_subscription_);
      session.topics[last_subscription_] = request.header.function;
      return Boxed(subscription);
    }
    case Function::kUnsubscribe:
      session.topics.erase(ParseRequest<wire::Subscription>(request).id());
      return nullptr;
    default:
      RejectFrame(wire::UNSUPPORTED_METHOD);
  }
}

Firmware::Answer Firmware::CallActuator(const Request& request) {
  const std::size_t joint = actuators_.layout().slots()[request.header.device - 1];
  switch (request.header.function) {
    case Function::kGetControlMode: {
      wire::ActuatorControl control;
      control.set_mode(base_.GetControlMode(joint));
      return Boxed(control);
    }
    case Function::kSetControlMode:
      base_.SetControlMode(joint, ParseRequest<wire::ActuatorControl>(request).mode());
      return nullptr;
    case Function::kClearActuatorFaults:
      actuators_[joint].ClearFaults();
      return nullptr;
    default:
      RejectFrame(wire::UNSUPPORTED_METHOD);
  }
}

void Firmware::Notify(Function topic, const kortex::Message& notification) {
  if (options_.no_notifications) return;
  for (const auto& [id, session] : sessions_) {
    for (const auto& [subscription, subscribed] : session.topics) {
      if (subscribed != topic) continue;
      network_.Send(session.peer, {kortex::FrameType::kNotification, topic, id, subscription},
                    &notification, now_);
    }
  }
}

}  // namespace insat::sim_arm
