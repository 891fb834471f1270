#include "clients/kinova/kortex/errors.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "kortex/frame.pb.h"

namespace insat::kortex {
namespace {

constexpr std::size_t kBankBits = 32;
using BankNames = std::array<std::string_view, kBankBits>;

// clang-format off
constexpr BankNames kActuatorFaults = {
    "following error", "maximum velocity", "joint limit high", "joint limit low",
    "strain gauge mismatch", "maximum torque", "unreliable absolute position", "magnetic position",
    "Hall position", "Hall sequence", "encoder and Hall mismatch", "encoder index mismatch",
    "encoder and magnetic mismatch", "maximum motor current", "motor current mismatch",
    "maximum voltage", "minimum voltage", "motor temperature", "core temperature", "corrupt memory",
    "motor driver", "emergency line", "communication tick lost", "watchdog",
    "unreliable capacitive sensor", "unexpected gear ratio", "Hall and magnetic mismatch",
    "brake drive", "brake release moved too far"};
constexpr BankNames kBaseFaults = {
    "firmware update failed", "external communication", "ambient temperature", "core temperature",
    "joint fault", "cyclic jitter", "event log full", "no kinematics support",
    "brake removal failed", "network error", "unable to reach pose", "joint detection",
    "network initialization", "maximum current", "maximum voltage", "minimum voltage",
    "tool linear speed", "tool angular speed", "tool linear acceleration",
    "tool angular acceleration", "tool force", "tool torque", "tool payload", "emergency stop",
    "emergency line", "inrush limiter", "corrupt memory", "incompatible firmware",
    "power-on self test", "discrete input stuck", "illegal arm position"};
// clang-format on

std::string DescribeRefusal(std::string_view call, int code, int sub_code,
                            std::string_view detail) {
  std::string text = fmt::format(
      "the arm refused {}: {} ({} {}/{})", call,
      wire::SubCode_IsValid(sub_code) ? wire::SubCode_Name(sub_code) : "unknown reason",
      wire::ErrorCode_IsValid(code) ? wire::ErrorCode_Name(code) : "error", code, sub_code);
  if (!detail.empty()) text += fmt::format(": {}", detail);
  return Printable(text);
}

}  // namespace

std::string Printable(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char letter) { return std::iscntrl(letter) != 0; }, ' ');
  return text;
}

CallError::CallError(std::string_view call, int code, int sub_code, std::string_view detail)
    : std::runtime_error(DescribeRefusal(call, code, sub_code, detail)), sub_code_(sub_code) {}

std::string FaultNames(FaultSource source, std::uint32_t bank_a, std::uint32_t bank_b) {
  const BankNames& names = source == FaultSource::kBase ? kBaseFaults : kActuatorFaults;
  std::string text;
  const auto add = [&text](std::string_view name) {
    if (!text.empty()) text += ", ";
    text += name;
  };
  for (std::size_t bit = 0; bit < kBankBits; ++bit) {
    if ((bank_a >> bit & 1U) == 0) continue;
    add(names[bit].empty() ? fmt::format("bank A bit {}", bit) : std::string(names[bit]));
  }
  if (bank_b != 0) add(fmt::format("bank B {:#x}", bank_b));
  return text;
}

}  // namespace insat::kortex
