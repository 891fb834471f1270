#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

namespace insat::kortex {

// Someone else's text, made fit for a terminal: each control character becomes a space.
std::string Printable(std::string text);

// The other end cannot be reached, has fallen silent, or does not speak Kortex.
class LinkError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The arm answered a call with an error. what() names the call and both codes.
class CallError : public std::runtime_error {
 public:
  CallError(std::string_view call, int code, int sub_code, std::string_view detail);

  // A wire::SubCode. It may be 0, so only the exception itself tells failure from success.
  int sub_code() const { return sub_code_; }

 private:
  int sub_code_;
};

enum class FaultSource : std::uint8_t { kBase, kActuator };

// Names the bits that are set in a device's two fault banks: "following error, maximum torque".
std::string FaultNames(FaultSource source, std::uint32_t bank_a, std::uint32_t bank_b);

}  // namespace insat::kortex
