#pragma once

#include <array>
#include <cstdint>
#include <map>

#include "clients/kinova/kortex/gen3.h"
#include "clients/kinova/sim_arm/drive.h"
#include "clients/kinova/sim_arm/links.h"

namespace insat::sim_arm {

// Bits of an actuator's fault bank A, and of its warning bank A.
inline constexpr std::uint32_t kFollowingError = 1U << 0U;
inline constexpr std::uint32_t kMaximumVelocity = 1U << 1U;
inline constexpr std::uint32_t kJointLimitHigh = 1U << 2U;
inline constexpr std::uint32_t kJointLimitLow = 1U << 3U;
inline constexpr std::uint32_t kMaximumTorque = 1U << 5U;
inline constexpr std::uint32_t kMotorTemperature = 1U << 17U;

// SI units, with the model's signs.
struct Actuator {
  // A motor that has overheated stays in fault while it is hot.
  void ClearFaults() { faults &= hot ? kMotorTemperature : 0; }

  // Readings. The encoder is on the rotor's side of the joint's flex, and the torque sensor on the
  // link's.
  double position = 0;
  double velocity = 0;
  double torque = 0;
  double current = 0;
  bool hot = false;
  std::uint32_t warnings = 0;
  std::uint32_t faults = 0;

  DriveOrders orders;
};

// A Gen3's actuators, by their slots.
class Actuators {
 public:
  // Holds `links` where they are. They must outlive it.
  Actuators(Links& links, const DriveOptions& drives);

  Actuator& operator[](std::size_t joint) { return actuators_.at(joint); }
  const Actuator& operator[](std::size_t joint) const { return actuators_.at(joint); }
  const Links& links() const { return links_; }
  const gen3::Layout& layout() const { return links_.layout(); }

  // Runs one cycle. With `check_limits`, an actuator that passes a threshold sets its fault bit.
  void Step(bool check_limits);

  // Has every actuator hold the position that it is in.
  void HoldHere();

 private:
  Links& links_;
  std::map<std::size_t, Drive> drives_;
  std::array<Actuator, gen3::kJoints> actuators_;
};

}  // namespace insat::sim_arm
