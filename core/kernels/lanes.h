#pragma once

#include <array>

namespace insat {

// The kernels work on this many poses, pairs or vertices at once.
inline constexpr int kLanes = 8;

// One number for each of them.
struct alignas(kLanes * sizeof(double)) Lanes : std::array<double, kLanes> {};

// How many Lanes it takes to hold `count` numbers.
constexpr int LanesFor(int count) { return (count + kLanes - 1) / kLanes; }

}  // namespace insat
