#include "clients/kinova/kortex/frame.h"

#include <catch2/catch.hpp>
#include <random>
#include <sstream>

#include "clients/kinova/kortex/errors.h"
#include "clients/kinova/kortex/socket.h"
#include "kortex/base.pb.h"
#include "kortex/base_cyclic.pb.h"
#include "kortex/config.pb.h"
#include "kortex/session.pb.h"

namespace insat::kortex {
namespace {

std::string FromHex(const std::string& text) {
  std::istringstream words(text);
  std::string bytes;
  for (unsigned byte = 0; words >> std::hex >> byte;) bytes += static_cast<char>(byte);
  return bytes;
}

const std::string kPrefixHex = "07 78 45 74 52 6f 4b 07 ";

// The expected bytes were worked out from Kinova's schemas, not with this code.
void CheckBothWays(Transport transport, const Header& header, const Message* payload,
                   const std::string& hex) {
  const std::string bytes = FromHex(hex);
  FrameCodec codec;
  CHECK(std::string(codec.Encode(transport, header, payload)) == bytes);

  StreamSplitter splitter;
  splitter.Append(bytes);
  const std::optional<Frame> frame =
      codec.Decode(transport == Transport::kTcp ? splitter.Next().value_or("") : bytes);
  if (!frame) {
    FAIL("the frame does not decode");
    return;
  }
  CHECK(frame->header == header);
  CHECK(std::string(frame->payload) == (payload != nullptr ? payload->SerializeAsString() : ""));
}

TEST_CASE("a Kortex login and its answer match the test vectors") {
  wire::Login login;
  login.set_user("admin");
  login.set_password("admin");
  login.set_session_timeout_ms(60000);
  login.set_connection_timeout_ms(2000);
  CheckBothWays(Transport::kTcp, {FrameType::kRequest, Function::kCreateSession, 0, 1}, &login,
                kPrefixHex +
                    "00 00 00 2d 0a 14 0d 00 00 00 11 15 01 00 00 00 1d 01 00 01 10 25 15 00 00 00 "
                    "12 15 0a 05 61 64 6d 69 6e 10 e0 d4 03 1a 05 61 64 6d 69 6e 20 d0 0f");
  CheckBothWays(Transport::kTcp, {FrameType::kResponse, Function::kCreateSession, 5, 1}, nullptr,
                kPrefixHex + "00 00 00 11 0a 0f 0d 00 00 00 13 15 01 00 05 00 1d 01 00 01 10");
}

TEST_CASE("a Kortex call to one actuator matches the test vector") {
  wire::ActuatorControl control;
  control.set_mode(wire::ACTUATOR_MODE_TORQUE);
  CheckBothWays(Transport::kTcp, {FrameType::kRequest, Function::kSetControlMode, 5, 2, 3},
                &control,
                kPrefixHex +
                    "00 00 00 1a 0a 14 0d 00 00 03 11 15 02 00 05 00 1d 07 00 0a 10 25 02 00 00 00 "
                    "12 02 08 03");
}

TEST_CASE("Kortex datagrams match the test vectors") {
  CheckBothWays(Transport::kUdp, {FrameType::kRequest, Function::kRefreshFeedback, 6, 2}, nullptr,
                "0a 0f 0d 00 00 00 11 15 02 00 06 00 1d 03 00 03 10");
  wire::Error error;
  error.set_code(wire::ERROR_DEVICE);
  error.set_sub_code(wire::WRONG_SERVOING_MODE);
  CheckBothWays(
      Transport::kUdp, {FrameType::kResponse, Function::kRefresh, 6, 3, 0, 3, 75}, &error,
      "0a 14 0d 4b 30 00 13 15 03 00 06 00 1d 01 00 03 10 25 04 00 00 00 12 04 08 03 10 4b");
}

TEST_CASE("a Kortex notification matches the test vector") {
  wire::ActionNotification notification;
  notification.set_event(wire::ACTION_EVENT_END);
  CheckBothWays(Transport::kTcp, {FrameType::kNotification, Function::kActionTopic, 5, 19},
                &notification,
                kPrefixHex +
                    "00 00 00 1a 0a 14 0d 00 00 00 15 15 13 00 05 00 1d 6a 00 02 10 25 02 00 00 00 "
                    "12 02 08 01");
}

TEST_CASE("a Kortex cyclic command matches the test vector") {
  const std::string bytes = FromHex(
      "0d 01 00 00 00 12 14 0d 01 00 00 00 15 01 00 00 00 1d 00 00 b4 42 2d 00 00 c0 bf 12 00");
  wire::Command command;
  command.set_frame_id(1);
  wire::ActuatorCommand& first = *command.add_actuators();
  first.set_command_id(1);
  first.set_flags(1);
  first.set_position(90);
  first.set_torque(-1.5);
  command.add_actuators();
  CHECK(command.SerializeAsString() == bytes);

  wire::Command read;
  REQUIRE(read.ParseFromString(bytes));
  REQUIRE(read.actuators_size() == 2);
  CHECK(read.actuators(0).position() == 90);
  CHECK(read.actuators(0).torque() == -1.5);
}

struct SentFrame {
  Header header;
  wire::Login payload;
};

SentFrame RandomFrame(std::mt19937& random) {
  SentFrame frame = {{.type = static_cast<FrameType>(random() % 16),
                      .function = static_cast<Function>(random() % (1U << 28U)),
                      .session = static_cast<std::uint16_t>(random()),
                      .message_id = static_cast<std::uint16_t>(random()),
                      .device = static_cast<std::uint8_t>(random()),
                      .error_code = static_cast<std::uint8_t>(random() % 16),
                      .error_sub_code = static_cast<std::uint16_t>(random() % 4096)}};
  std::string text(random() % 8 == 0 ? random() % 9000 : random() % 40, 0);
  for (char& byte : text) byte = static_cast<char>(random());
  frame.payload.set_user(text + FromHex(kPrefixHex));  // A payload may look like a prefix.
  return frame;
}

TEST_CASE("Kortex frames survive any splitting and merging, and a cut one is never given out") {
  std::mt19937 random(GENERATE(range(0, 40)));
  FrameCodec codec;
  std::vector<SentFrame> sent;
  std::string stream;
  for (int count = 0; count < 20; ++count) {
    const SentFrame& frame = sent.emplace_back(RandomFrame(random));
    stream += codec.Encode(Transport::kTcp, frame.header, &frame.payload);
  }
  stream.resize(stream.size() - 1 - random() % 30);

  StreamSplitter splitter;
  std::size_t received = 0;
  for (std::size_t offset = 0, size = 0; offset < stream.size(); offset += size) {
    size = 1 + random() % (random() % 4 == 0 ? 400 : 12);
    splitter.Append(std::string_view(stream).substr(offset, size));
    while (const auto bytes = splitter.Next()) {
      const Frame frame = codec.Decode(*bytes).value_or(Frame());
      const SentFrame& expected = sent.at(received++);
      REQUIRE(frame.header == expected.header);
      REQUIRE(std::string(frame.payload) == expected.payload.SerializeAsString());
    }
  }
  CHECK(received == sent.size() - 1);
}

TEST_CASE("no truncated Kortex datagram decodes") {
  std::mt19937 random(GENERATE(range(0, 40)));
  const SentFrame frame = RandomFrame(random);
  FrameCodec codec;
  const std::string bytes(codec.Encode(Transport::kUdp, frame.header, &frame.payload));
  REQUIRE(codec.Decode(bytes));
  int decoded = 0;
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    if (codec.Decode(std::string_view(bytes).substr(0, size))) ++decoded;
  }
  CHECK(decoded == 0);
}

TEST_CASE("an empty or oversized Kortex frame is refused from its prefix alone") {
  std::mt19937 random(1);
  std::vector<std::uint32_t> sizes = {0, kMaxFrameBytes + 1, UINT32_MAX};
  while (sizes.size() < 50) sizes.push_back(random() | kMaxFrameBytes << 1U);
  for (const std::uint32_t size : sizes) {
    std::string prefix = FromHex(kPrefixHex);
    for (const unsigned shift : {24U, 16U, 8U, 0U}) prefix += static_cast<char>(size >> shift);
    StreamSplitter splitter;
    splitter.Append(prefix);
    CHECK_THROWS_AS(splitter.Next(), LinkError);
  }
  StreamSplitter largest;
  largest.Append(FromHex(kPrefixHex + "01 00 00 00"));
  CHECK_FALSE(largest.Next());

  wire::Login huge;
  huge.mutable_user()->resize(kMaxFrameBytes);
  CHECK_THROWS_AS(FrameCodec().Encode(Transport::kTcp, {}, &huge), std::length_error);
}

TEST_CASE("a stream with any wrong byte in its Kortex prefix is refused") {
  std::string prefix = FromHex(kPrefixHex);
  prefix[GENERATE(range(0, 8))] ^= 0x10;
  StreamSplitter splitter;
  splitter.Append(prefix);
  CHECK_THROWS_AS(splitter.Next(), LinkError);
}

TEST_CASE("a Kortex error is named, from the payload or else from the header") {
  using Catch::Contains;
  Header header = {FrameType::kResponse, Function::kRefresh, 6, 3, 0, 3, 22};
  CHECK_THROWS_WITH(Frame({header, ""}).ThrowIfError(), Contains("Refresh: ROBOT_IN_FAULT"));
  CHECK_THROWS_WITH(Frame({header, FromHex("08 03 10 4b 1a 03 61 1b 62")}).ThrowIfError(),
                    Contains("WRONG_SERVOING_MODE") && Contains("a b"));
  header.error_sub_code = 99;
  CHECK_THROWS_WITH(Frame({header, ""}).ThrowIfError(), Contains("3/99"));
  header.error_sub_code = 0;
  CHECK_THROWS_AS(Frame({header, ""}).ThrowIfError(), CallError);
  header.error_code = 0;
  CHECK_NOTHROW(Frame({header, ""}).ThrowIfError());
}

TEST_CASE("the base and the actuators name their fault bits differently") {
  CHECK(FaultNames(FaultSource::kActuator, 0x21, 0) == "following error, maximum torque");
  CHECK(FaultNames(FaultSource::kActuator, 1U << 23U, 0) == "watchdog");
  CHECK(FaultNames(FaultSource::kBase, 1U << 23U, 0) == "emergency stop");
  CHECK(FaultNames(FaultSource::kBase, 3U << 30U, 2) ==
        "illegal arm position, bank A bit 31, bank B 0x2");
}

TEST_CASE("an arm's address needs a host, and a port with room for one more") {
  CHECK(Address::Parse("127.0.0.1:10000").NextPort().ToString() == "127.0.0.1:10001");
  const char* text = GENERATE("", "10000", "127.0.0.1", ":10000", "127.0.0.1:", "127.0.0.1:65535",
                              "127.0.0.1:-1", "127.0.0.1:1x");
  CHECK_THROWS_AS(Address::Parse(text), std::invalid_argument);
}

}  // namespace
}  // namespace insat::kortex
