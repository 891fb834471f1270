#pragma once

#include <mujoco/mujoco.h>

#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <vector>

#include "clients/kinova/kortex/gen3.h"

namespace insat::sim_arm {

inline constexpr double kCycle = 0.001;  // s

// Bits of an actuator's fault bank A.
inline constexpr std::uint32_t kFollowingError = 1U << 0U;
inline constexpr std::uint32_t kMaximumVelocity = 1U << 1U;
inline constexpr std::uint32_t kJointLimitHigh = 1U << 2U;
inline constexpr std::uint32_t kJointLimitLow = 1U << 3U;
inline constexpr std::uint32_t kMaximumTorque = 1U << 5U;
inline constexpr std::uint32_t kMotorTemperature = 1U << 17U;

struct WorldOptions {
  std::filesystem::path task;
  std::vector<std::filesystem::path> package_paths;
  bool no_obstacles = false;
  double payload_scale = 1;  // The true mass over the task's.
};

// SI units, with the model's signs.
struct Actuator {
  // Readings.
  double position = 0;
  double velocity = 0;
  double torque = 0;
  std::uint32_t faults = 0;

  // Orders.
  bool torque_mode = false;
  double target_position = 0;
  double target_torque = 0;
};

// A Gen3's seven actuators, moving the robot of a task's scene.
class Actuators {
 public:
  // Holds the task's start. Throws FileError and InvalidInput.
  explicit Actuators(const WorldOptions& options);

  Actuator& operator[](std::size_t joint) { return actuators_.at(joint); }
  const Actuator& operator[](std::size_t joint) const { return actuators_.at(joint); }

  // Runs one cycle. With `check_limits`, an actuator that passes a threshold sets its fault bit.
  void Step(bool check_limits);

  // Has every actuator hold the position that it is in.
  void HoldHere();

 private:
  // The position loop, which follows a smoothed copy of the target.
  struct Servo {
    double position = 0;
    double velocity = 0;
    double integral = 0;  // N·m
  };

  double DemandedTorque(std::size_t joint);

  std::unique_ptr<mjModel, void (*)(mjModel*)> model_ = {nullptr, mj_deleteModel};
  std::unique_ptr<mjData, void (*)(mjData*)> data_ = {nullptr, mj_deleteData};
  std::array<Actuator, gen3::kJoints> actuators_;
  std::array<Servo, gen3::kJoints> servos_;
};

}  // namespace insat::sim_arm
