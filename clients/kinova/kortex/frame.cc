#include "clients/kinova/kortex/frame.h"

#include <fmt/core.h>

#include <stdexcept>

#include "clients/kinova/kortex/errors.h"

namespace insat::kortex {
namespace {

constexpr std::string_view kMagic = "\axEtRoK\a";
constexpr std::size_t kPrefixBytes = 12;  // The magic, then a big-endian length.
constexpr std::size_t kReservedBytes = 4096;
constexpr std::uint32_t kServiceVersion = 1;

constexpr std::uint32_t Bits(std::uint32_t word, unsigned lowest, unsigned count) {
  return word >> lowest & ((1U << count) - 1);
}

constexpr std::uint32_t Place(auto value, unsigned lowest, unsigned count) {
  return Bits(static_cast<std::uint32_t>(value), 0, count) << lowest;
}

}  // namespace

std::string FunctionName(Function function) {
  // clang-format off
  switch (function) {
    case Function::kCreateSession: return "CreateSession";
    case Function::kKeepAlive: return "KeepAlive";
    case Function::kActionTopic: return "ActionTopic";
    case Function::kStop: return "Stop";
    case Function::kSendJointSpeeds: return "SendJointSpeedsCommand";
    case Function::kSendGripperCommand: return "SendGripperCommand";
    case Function::kClearFaults: return "ClearFaults";
    case Function::kSetServoingMode: return "SetServoingMode";
    case Function::kGetServoingMode: return "GetServoingMode";
    case Function::kGetActuatorCount: return "GetActuatorCount";
    case Function::kRefresh: return "Refresh";
    case Function::kRefreshFeedback: return "RefreshFeedback";
    case Function::kGetControlMode: return "GetControlMode";
    case Function::kSetControlMode: return "SetControlMode";
    case Function::kClearActuatorFaults: return "an actuator's ClearFaults";
    case Function::kSetPayload: return "SetPayloadInformation";
    case Function::kGetPayload: return "GetPayloadInformation";
    case Function::kGetHardLimits: return "GetKinematicHardLimits";
    case Function::kGetSoftLimits: return "GetKinematicSoftLimits";
    case Function::kStepSimulation: return "lock step";
    default: return fmt::format("call {:#x}", static_cast<std::uint32_t>(function));
  }
  // clang-format on
}

bool Frame::ParseInto(Message& message) const {
  return message.ParseFromArray(payload.data(), static_cast<int>(payload.size()));
}

void Frame::ThrowIfError() const {
  if (header.error_code == 0) return;
  const std::string call = FunctionName(header.function);
  if (wire::Error error; ParseInto(error) && error.code() != wire::ERROR_NONE) {
    throw CallError(call, error.code(), error.sub_code(), error.detail());
  }
  throw CallError(call, header.error_code, header.error_sub_code, "");
}

FrameCodec::FrameCodec() {
  for (wire::Frame* frame : {&outgoing_, &incoming_}) {
    frame->mutable_header();
    frame->mutable_payload()->reserve(kReservedBytes);
  }
  bytes_.reserve(kReservedBytes);
}

std::string_view FrameCodec::Encode(Transport transport, const Header& header,
                                    const Message* payload) {
  outgoing_.mutable_payload()->clear();
  if (payload != nullptr) payload->AppendToString(outgoing_.mutable_payload());
  wire::Header& words = *outgoing_.mutable_header();
  words.set_frame_info(Place(header.version, 28, 4) | Place(header.type, 24, 4) |
                       Place(header.device, 16, 8) | Place(header.error_code, 12, 4) |
                       Place(header.error_sub_code, 0, 12));
  words.set_message_info(Place(header.session, 16, 16) | Place(header.message_id, 0, 16));
  words.set_service_info(Place(kServiceVersion, 28, 4) | Place(header.function, 0, 28));
  words.set_payload_info(Place(outgoing_.payload().size(), 0, 24));

  const std::size_t size = outgoing_.ByteSizeLong();
  if (size > kMaxFrameBytes) throw std::length_error("a Kortex frame holds at most 16 MiB");
  bytes_.clear();
  if (transport == Transport::kTcp) {
    bytes_ = kMagic;
    for (const unsigned lowest : {24U, 16U, 8U, 0U}) {
      bytes_ += static_cast<char>(Bits(static_cast<std::uint32_t>(size), lowest, 8));
    }
  }
  outgoing_.AppendToString(&bytes_);
  return bytes_;
}

std::optional<Frame> FrameCodec::Decode(std::string_view bytes) {
  if (!incoming_.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())) ||
      !incoming_.has_header()) {
    return std::nullopt;
  }
  const wire::Header& words = incoming_.header();
  // A datagram that is cut off after its header still parses.
  if (Bits(words.payload_info(), 0, 24) != incoming_.payload().size()) return std::nullopt;
  const Header header = {
      .type = static_cast<FrameType>(Bits(words.frame_info(), 24, 4)),
      .function = static_cast<Function>(Bits(words.service_info(), 0, 28)),
      .session = static_cast<std::uint16_t>(Bits(words.message_info(), 16, 16)),
      .message_id = static_cast<std::uint16_t>(Bits(words.message_info(), 0, 16)),
      .device = static_cast<std::uint8_t>(Bits(words.frame_info(), 16, 8)),
      .error_code = static_cast<std::uint8_t>(Bits(words.frame_info(), 12, 4)),
      .error_sub_code = static_cast<std::uint16_t>(Bits(words.frame_info(), 0, 12)),
      .version = static_cast<std::uint8_t>(Bits(words.frame_info(), 28, 4))};
  return Frame{header, incoming_.payload()};
}

StreamSplitter::StreamSplitter() { buffer_.reserve(kReservedBytes); }

void StreamSplitter::Append(std::string_view bytes) {
  buffer_.erase(0, consumed_);
  consumed_ = 0;
  buffer_ += bytes;
}

std::optional<std::string_view> StreamSplitter::Next() {
  const std::string_view rest = std::string_view(buffer_).substr(consumed_);
  if (!kMagic.starts_with(rest.substr(0, kMagic.size()))) {
    throw LinkError("the other end does not speak Kortex: a frame has the wrong prefix");
  }
  if (rest.size() < kPrefixBytes) return std::nullopt;
  std::size_t size = 0;
  for (const char byte : rest.substr(kMagic.size(), kPrefixBytes - kMagic.size())) {
    size = size << 8U | static_cast<unsigned char>(byte);
  }
  if (size == 0 || size > kMaxFrameBytes) {
    throw LinkError(fmt::format("a frame claims to be {} bytes long", size));
  }
  if (rest.size() < kPrefixBytes + size) return std::nullopt;
  consumed_ += kPrefixBytes + size;
  return rest.substr(kPrefixBytes, size);
}

}  // namespace insat::kortex
