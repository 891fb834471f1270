#include "clients/kinova/kortex/motor_current.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include <array>
#include <cstdint>

namespace insat::kortex {
namespace {

using google::protobuf::internal::WireFormatLite;

constexpr int kMotorCurrentField = 7;
constexpr int kMaxFeedbackBytes = 512;  // Several times what an actuator sends.

}  // namespace

float MotorCurrent(const wire::ActuatorFeedback& feedback) {
  std::array<std::uint8_t, kMaxFeedbackBytes> fields;
  if (!feedback.SerializeToArray(fields.data(), kMaxFeedbackBytes)) return 0;
  google::protobuf::io::CodedInputStream input(fields.data(), feedback.GetCachedSize());
  while (const std::uint32_t tag = input.ReadTag()) {
    if (tag == WireFormatLite::MakeTag(kMotorCurrentField, WireFormatLite::WIRETYPE_FIXED32)) {
      std::uint32_t bits = 0;
      return input.ReadLittleEndian32(&bits) ? WireFormatLite::DecodeFloat(bits) : 0;
    }
    if (!WireFormatLite::SkipField(&input, tag)) break;
  }
  return 0;
}

void AddMotorCurrent(wire::ActuatorFeedback& feedback, float current) {
  std::array<std::uint8_t, 1 + sizeof(current)> field = {};
  WireFormatLite::WriteFloatToArray(kMotorCurrentField, current, field.data());
  google::protobuf::io::CodedInputStream input(field.data(), field.size());
  feedback.MergeFromCodedStream(&input);
}

}  // namespace insat::kortex
