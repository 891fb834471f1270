#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

#include "clients/kinova/kortex/gen3.h"

// Arithmetic on a value for each joint. Products and quotients of two of them are joint by joint.
namespace insat::gateway {

using gen3::Joints;
using gen3::kJoints;
using gen3::Layout;

using Vector3 = std::array<double, 3>;

Joints ByJoint(const auto& value_of) {
  Joints values = {};
  for (std::size_t joint = 0; joint < kJoints; ++joint) values[joint] = value_of(joint);
  return values;
}

inline Joints operator+(const Joints& a, const Joints& b) {
  return ByJoint([&](std::size_t j) { return a[j] + b[j]; });
}
inline Joints operator-(const Joints& a, const Joints& b) {
  return ByJoint([&](std::size_t j) { return a[j] - b[j]; });
}
inline Joints operator*(const Joints& a, const Joints& b) {
  return ByJoint([&](std::size_t j) { return a[j] * b[j]; });
}
inline Joints operator/(const Joints& a, const Joints& b) {
  return ByJoint([&](std::size_t j) { return a[j] / b[j]; });
}
inline Joints operator*(double factor, const Joints& a) {
  return ByJoint([&](std::size_t j) { return factor * a[j]; });
}
inline Joints& operator+=(Joints& a, const Joints& b) { return a = a + b; }
inline Joints& operator-=(Joints& a, const Joints& b) { return a = a - b; }

inline double Dot(const Joints& a, const Joints& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}
inline double Norm(const Joints& a) { return std::sqrt(Dot(a, a)); }

// The joint whose value has the largest magnitude, and that magnitude.
inline std::size_t WorstJoint(const Joints& a) {
  return std::ranges::max_element(a, {}, [](double value) { return std::abs(value); }) - a.begin();
}
inline double MaxAbs(const Joints& a) { return std::abs(a[WorstJoint(a)]); }

// Within plus and minus `bound`.
inline Joints Clip(const Joints& a, const Joints& bound) {
  return ByJoint([&](std::size_t j) { return std::clamp(a[j], -bound[j], bound[j]); });
}

// rad: the whole turns of the endless joints that bring `from` nearest to `to`.
inline Joints TurnsTowards(const Joints& from, const Joints& to) {
  return ByJoint([&](std::size_t j) {
    const bool is_endless = gen3::kPositionLimit[j] == gen3::kEndless;
    return is_endless ? gen3::kTurn * std::round((to[j] - from[j]) / gen3::kTurn) : 0;
  });
}

// One step of `period` seconds through a first-order low-pass filter.
inline void LowPass(Joints& filtered, const Joints& input, double time_constant, double period) {
  filtered += std::min(period / time_constant, 1.0) * (input - filtered);
}

}  // namespace insat::gateway
