#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "clients/kinova/gateway/joint_arithmetic.h"

namespace insat::gateway {

// One device's faults, or its warnings.
struct Banks {
  void Add(std::uint32_t more_a, std::uint32_t more_b) { *this = {a | more_a, b | more_b}; }
  bool operator==(const Banks&) const = default;

  std::uint32_t a = 0;
  std::uint32_t b = 0;
};
using DeviceBanks = std::array<Banks, kJoints + 1>;  // The actuators', and then the base's.

// "joint 2: following error; base: joint fault", or nothing if no bit is set.
std::string DescribeBanks(const DeviceBanks& banks, const Layout& layout);

}  // namespace insat::gateway
