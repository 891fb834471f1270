#pragma once

#include <CLI/App.hpp>
#include <charconv>
#include <string>

namespace insat {

// Accepts a decimal number from `least` to `most`. CLI11's own Range lets NaN through, reads 010 as
// octal, and wraps a negative number round into an unsigned one.
template <typename Number>
CLI::Validator Between(Number least, Number most) {
  const auto check = [=](std::string& text) -> std::string {
    Number value{};
    const char* end = text.data() + text.size();
    const auto parsed = std::from_chars(text.data(), end, value);
    if (parsed.ec != std::errc() || parsed.ptr != end || !(value >= least && value <= most)) {
      return "is \"" + text + "\", and must be " +
             (std::is_integral_v<Number> ? "a whole number" : "a number") + " from " +
             CLI::detail::to_string(least) + " to " + CLI::detail::to_string(most);
    }
    if (std::is_integral_v<Number>) text = std::to_string(value);
    return "";
  };
  return {check, ""};
}

}  // namespace insat
