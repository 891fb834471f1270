#include "clients/kinova/kortex/client.h"

#include <fmt/core.h>

#include <chrono>
#include <cmath>
#include <cstdlib>
#include <thread>

#include "clients/kinova/kortex/errors.h"
#include "kortex/base.pb.h"

namespace insat::kortex {
namespace {

// All in seconds.
constexpr double kConnectTimeout = 3;
constexpr double kCallTimeout = 1;
constexpr double kRepeatDatagramAfter = 0.02;
constexpr double kStepTimeout = 30;  // Of real time, on a machine that may be busy.

constexpr std::uint32_t kSessionTimeoutMs = 10'000;
constexpr double kKeepAliveShare = 0.4;  // Of the connection time-out.

constexpr std::size_t kMaxDatagramSize = 65'507;

}  // namespace

std::string PasswordFromEnvironment() {
  const char* const password = secure_getenv(kPasswordVariable);
  return password != nullptr ? password : kFactoryLogin;
}

Client::Client(const ClientOptions& options)
    : lock_step_(options.lock_step),
      tcp_{Transport::kTcp, options.address, Socket::ConnectTcp(options.address, kConnectTimeout)},
      udp_{Transport::kUdp, options.address.NextPort(),
           Socket::ConnectUdp(options.address.NextPort())},
      buffer_(kMaxDatagramSize) {
  Tick();
  LogIn(options);
}

void Client::LogIn(const ClientOptions& options) {
  wire::Login login;
  login.set_user(options.user);
  login.set_password(options.password);
  login.set_session_timeout_ms(kSessionTimeoutMs);
  for (const double timeout : kConnectionTimeouts) {
    connection_timeout_ = timeout;
    login.set_connection_timeout_ms(std::lround(timeout * 1e3));
    try {
      CallOn(tcp_, Function::kCreateSession, &login, nullptr, 0);
      break;
    } catch (const CallError& error) {
      // How an arm refuses a time-out is not known. A wrong login is not tried again.
      if (timeout == kConnectionTimeouts.back() || error.sub_code() == wire::INVALID_PASSWORD ||
          error.sub_code() == wire::USER_NOT_FOUND) {
        throw;
      }
    }
  }
  CallOn(udp_, Function::kCreateSession, &login, nullptr, 0);
}

Client::~Client() {
  try {
    SendOn(udp_, Function::kCloseSession, nullptr, 0);
    SendOn(tcp_, Function::kCloseSession, nullptr, 0);
  } catch (const std::exception&) {
    return;  // The sessions will time out instead.
  }
}

void Client::Tick() {
  if (lock_step_) {
    StepSimulation();
  } else {
    SleepToNextCycle();
  }
  ReadDatagrams();
  ReadStream();
  for (Channel* channel : {&tcp_, &udp_}) {
    if (channel->session != 0 &&
        now_ - channel->last_sent_at >= kKeepAliveShare * connection_timeout_) {
      SendOn(*channel, Function::kKeepAlive, nullptr, 0);
    }
  }
}

void Client::KeepAlive() {
  ReadDatagrams();
  ReadStream();
  for (Channel* channel : {&tcp_, &udp_}) SendOn(*channel, Function::kKeepAlive, nullptr, 0);
}

void Client::Send(Function function, const Message* request, std::uint8_t device) {
  SendOn(ChannelFor(function), function, request, device);
}

void Client::Call(Function function, const Message* request, Message* response,
                  std::uint8_t device) {
  CallOn(ChannelFor(function), function, request, response, device);
}

void Client::Subscribe(Function topic, NotificationHandler handler) {
  wire::Subscription subscription;
  Call(topic, nullptr, &subscription);
  subscriptions_[subscription.id()] = std::move(handler);
}

Client::Channel& Client::ChannelFor(Function function) {
  return ServiceOf(function) == Service::kBaseCyclic ? udp_ : tcp_;
}

Client::Request& Client::SendOn(Channel& channel, Function function, const Message* request,
                                std::uint8_t device) {
  const std::uint16_t id = ++channel.last_id;
  const std::string_view bytes = codec_.Encode(
      channel.transport,
      {.function = function, .session = channel.session, .message_id = id, .device = device},
      request);
  if (channel.transport == Transport::kTcp) {
    channel.socket.Send(bytes);
  } else {
    channel.socket.SendTo(channel.peer, bytes);
  }
  channel.last_sent_at = now_;
  return channel.requests[id % channel.requests.size()] = {.id = id, .sent_at = now_, .open = true};
}

void Client::CallOn(Channel& channel, Function function, const Message* request, Message* response,
                    std::uint8_t device) {
  // A late answer to an earlier call must not pass for the answer to this one.
  for (Channel* each : {&tcp_, &udp_}) {
    for (Request& earlier : each->requests) earlier.open = earlier.open && !earlier.awaited;
  }
  awaited_header_.reset();
  SendOn(channel, function, request, device).awaited = true;
  const double deadline = now_ + kCallTimeout;
  while (!awaited_header_) {
    if (now_ > deadline) {
      throw LinkError(fmt::format("{} did not answer {} within {} s", channel.peer.ToString(),
                                  FunctionName(function), kCallTimeout));
    }
    if (channel.transport == Transport::kUdp &&
        now_ - channel.last_sent_at >= kRepeatDatagramAfter) {
      SendOn(channel, function, request, device).awaited = true;
    }
    Tick();
  }
  const Frame answer = {*awaited_header_, awaited_payload_};
  answer.ThrowIfError();
  if (function == Function::kCreateSession) channel.session = answer.header.session;
  if (response != nullptr && !answer.ParseInto(*response)) {
    throw LinkError(fmt::format("the answer to {} cannot be decoded", FunctionName(function)));
  }
}

void Client::SleepToNextCycle() {
  using std::chrono::milliseconds;
  using std::chrono::steady_clock;
  // Cycles that were missed are skipped, not made up for.
  std::this_thread::sleep_until(std::chrono::floor<milliseconds>(steady_clock::now()) +
                                milliseconds(1));
  now_ = std::chrono::duration<double>(steady_clock::now().time_since_epoch()).count();
}

void Client::StepSimulation() {
  // A handler that threw may have left the last step unfinished.
  if (!stepping_) {
    udp_.socket.SendTo(udp_.peer, codec_.Encode(Transport::kUdp,
                                                {.function = Function::kStepSimulation}, nullptr));
  }
  stepping_ = true;
  constexpr double kSlice = 0.1;
  for (int silences = 0; stepping_; ReadDatagrams()) {
    if (udp_.socket.WaitToRead(kSlice)) continue;
    ReadStream();  // Throws if the simulator has gone.
    if (++silences * kSlice > kStepTimeout) throw LinkError("the arm does not run in lock step");
  }
}

void Client::ReadDatagrams() {
  while (const auto datagram = udp_.socket.ReceiveFrom(buffer_)) Dispatch(udp_, datagram->second);
}

void Client::ReadStream() {
  splitter_.Append(tcp_.socket.Receive(buffer_));
  while (const auto bytes = splitter_.Next()) Dispatch(tcp_, *bytes);
}

void Client::Dispatch(Channel& channel, std::string_view bytes) {
  const std::optional<Frame> frame = codec_.Decode(bytes);
  if (!frame) return;  // Its caller's deadline deals with it.
  const Header& header = frame->header;
  if (header.type == FrameType::kNotification) {
    const auto found = subscriptions_.find(header.message_id);
    if (found != subscriptions_.end()) found->second(*frame);
    return;
  }
  if (header.type != FrameType::kResponse) return;
  if (header.function == Function::kStepSimulation) {
    stepping_ = false;
    frame->ThrowIfError();
    frame->ParseInto(simulated_time_);
    now_ = static_cast<double>(simulated_time_.milliseconds()) / 1e3;
    return;
  }
  Request& request = channel.requests[header.message_id % channel.requests.size()];
  if (!request.open || request.id != header.message_id) return;
  request.open = false;
  if (request.awaited) {
    awaited_header_ = header;
    awaited_payload_ = frame->payload;
  } else if (on_answer_) {
    on_answer_(*frame, request.sent_at);
  }
}

}  // namespace insat::kortex
