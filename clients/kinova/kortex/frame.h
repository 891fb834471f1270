#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "kortex/frame.pb.h"

namespace insat::kortex {

using Message = google::protobuf::MessageLite;

enum class Transport : std::uint8_t { kTcp, kUdp };
enum class FrameType : std::uint8_t { kRequest = 1, kResponse = 3, kNotification = 5 };

// The service in the upper half and its function in the lower.
enum class Function : std::uint32_t {
  kCreateSession = 0x10001,
  kCloseSession = 0x10002,
  kKeepAlive = 0x10003,
  kReadAllActions = 0x2002C,
  kExecuteStoredAction = 0x2002F,
  kExecuteAction = 0x20030,
  kStopAction = 0x20032,
  kUnsubscribe = 0x20061,
  kActionTopic = 0x2006A,
  kStop = 0x20070,
  kGetMeasuredJointAngles = 0x2007E,
  kSendJointSpeeds = 0x20084,
  kSendGripperCommand = 0x20088,
  kGetGripperMovement = 0x20089,
  kApplyEmergencyStop = 0x20091,
  kClearFaults = 0x20092,
  kSetServoingMode = 0x20098,
  kGetServoingMode = 0x20099,
  kGetActuatorCount = 0x200AB,
  kGetArmState = 0x200AF,
  kArmStateTopic = 0x200B0,
  kRefresh = 0x30001,
  kRefreshFeedback = 0x30003,
  kGetControlMode = 0xA0006,
  kSetControlMode = 0xA0007,
  kClearActuatorFaults = 0xA0019,
  kSetPayload = 0x100003,
  kGetPayload = 0x100004,
  kGetHardLimits = 0x100012,
  kGetSoftLimits = 0x100013,
  kReadAllDevices = 0x170001,
  // Not Kortex: has a simulated arm in lock step run one cycle. See wire::SimulatedTime.
  kStepSimulation = 0xFA00001,
};

enum class Service : std::uint16_t {
  kSession = 1,
  kBase = 2,
  kBaseCyclic = 3,
  kActuatorConfig = 10,
  kControlConfig = 16,
  kDeviceManager = 23,
};

constexpr Service ServiceOf(Function function) {
  return static_cast<Service>(static_cast<std::uint32_t>(function) >> 16U);
}

std::string FunctionName(Function function);

inline constexpr int kHeaderVersion = 1;
inline constexpr std::size_t kMaxFrameBytes = 1U << 24U;

struct Header {
  FrameType type = FrameType::kRequest;
  Function function = {};
  std::uint16_t session = 0;
  std::uint16_t message_id = 0;  // In a notification, the subscription's id.
  std::uint8_t device = 0;       // 0 is the base, and the actuators count from 1.
  std::uint8_t error_code = 0;
  std::uint16_t error_sub_code = 0;
  std::uint8_t version = kHeaderVersion;

  bool operator==(const Header&) const = default;
};

struct Frame {
  Header header;
  std::string_view payload;

  // Returns whether the payload is such a message.
  bool ParseInto(Message& message) const;
  // Throws CallError if this is an error response.
  void ThrowIfError() const;
};

// Turns frames into bytes and back. It allocates only for a frame of more than 4 kB.
class FrameCodec {
 public:
  FrameCodec();

  // The bytes to send, with the prefix that TCP needs, valid until the next Encode. `payload` may
  // be null. Throws std::length_error if it is too large for a frame.
  std::string_view Encode(Transport transport, const Header& header, const Message* payload);

  // Reads a datagram, or what StreamSplitter gives. The payload is valid until the next Decode.
  // Returns nullopt unless `bytes` is one whole frame.
  std::optional<Frame> Decode(std::string_view bytes);

 private:
  wire::Frame outgoing_;
  wire::Frame incoming_;
  std::string bytes_;
};

// Cuts a TCP stream into frames, however the network has split and merged them.
class StreamSplitter {
 public:
  StreamSplitter();

  void Append(std::string_view bytes);

  // The next whole frame without its prefix, valid until the next Append. Throws LinkError on a
  // wrong prefix or length, after which the connection is of no more use.
  std::optional<std::string_view> Next();

 private:
  std::string buffer_;
  std::size_t consumed_ = 0;
};

}  // namespace insat::kortex
