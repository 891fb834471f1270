#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>
#include <optional>
#include <span>

// Published figures of the Kinova Gen3, in SI units.
namespace insat::gen3 {

// A slot for each joint of the seven-joint arm. Layout says which of them the six-joint arm uses.
inline constexpr std::size_t kJoints = 7;
using Joints = std::array<double, kJoints>;

// Which slots an arm's joints are in. The six-joint arm has the actuators and ranges of the
// seven-joint one without its third, so it leaves that slot at rest and one set of figures serves
// both. Only what leaves the program, on the wire or in a file or a message, is numbered as the arm
// is.
class Layout {
 public:
  // Of the seven-joint arm.
  Layout() = default;
  // Nullopt if no Gen3 has so many joints.
  static std::optional<Layout> Of(std::size_t joint_count) {
    if (joint_count != kSix.size() && joint_count != kSeven.size()) return std::nullopt;
    return Layout(joint_count);
  }

  std::size_t size() const { return size_; }
  // From the base outwards.
  std::span<const std::size_t> slots() const {
    return {size_ == kSix.size() ? kSix.data() : kSeven.data(), size_};
  }
  // A slot's place in slots(), and its joint's number, which counts from 1.
  int IndexOf(std::size_t slot) const {
    return static_cast<int>(std::ranges::lower_bound(slots(), slot) - slots().begin());
  }
  int NumberOf(std::size_t slot) const { return IndexOf(slot) + 1; }

  bool operator==(const Layout&) const = default;

 private:
  static constexpr std::array<std::size_t, 6> kSix = {0, 1, 3, 4, 5, 6};
  static constexpr std::array<std::size_t, 7> kSeven = {0, 1, 2, 3, 4, 5, 6};

  explicit Layout(std::size_t size) : size_(size) {}

  std::size_t size_ = kJoints;
};

inline constexpr double kTurn = 2 * std::numbers::pi;
inline constexpr double kDegree = kTurn / 360;
inline constexpr double kEndless = std::numeric_limits<double>::infinity();

// The last three joints have the small actuator, and the others the large one.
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
