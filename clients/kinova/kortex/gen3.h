#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>

// Published figures of the 7-joint Kinova Gen3, in SI units.
namespace insat::gen3 {

inline constexpr std::size_t kJoints = 7;
using Joints = std::array<double, kJoints>;

inline constexpr double kTurn = 2 * std::numbers::pi;
inline constexpr double kDegree = kTurn / 360;
inline constexpr double kEndless = std::numeric_limits<double>::infinity();

// Joints 1 to 4 have the large actuator, and 5 to 7 the small one.
constexpr Joints BySize(double large, double small) {
  return {large, large, large, large, small, small, small};
}

// Either side of zero.
inline constexpr Joints kPositionLimit = {kEndless, 128.9 * kDegree, kEndless, 147.8 * kDegree,
                                          kEndless, 120.3 * kDegree, kEndless};
inline constexpr Joints kRatedTorque = BySize(39, 9);  // The effort limits of Kinova's URDF.
// kg·m², at the joint. Kinova publishes none, and these are mc_kinova's.
inline constexpr Joints kRotorInertia = BySize(0.4, 0.22);
// N·m/rad, of the position servos. This is a guess, and stiffer ones raise the admittance's gain.
inline constexpr Joints kServoStiffness = BySize(3000, 1200);
// N·m/rad, of the gearbox and the sensor between a rotor and its link. This is a guess too.
inline constexpr Joints kJointStiffness = BySize(16'000, 7000);
// N·m/A, at the joint. Kinova publishes none, and these are kortex_hardware's and mc_kortex's.
inline constexpr Joints kTorqueConstant = BySize(11, 7.6);
inline constexpr Joints kTorqueWarning = BySize(56.7, 29.4);

// The same angle, within half a turn of zero.
inline double ShortWay(double angle) { return std::remainder(angle, kTurn); }

// An angle as the wire has it: degrees, at least 0 and under 360.
inline float ToWireAngle(double angle) {
  const auto degrees = static_cast<float>((angle - kTurn * std::floor(angle / kTurn)) / kDegree);
  return degrees >= 360 ? 0 : degrees;
}

}  // namespace insat::gen3
