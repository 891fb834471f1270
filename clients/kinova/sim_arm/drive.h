#pragma once

#include <random>

#include "clients/kinova/sim_arm/links.h"

namespace insat::sim_arm {

// N·m: where an actuator faults, and the most that its motor delivers.
inline constexpr gen3::Joints kTorqueFault = gen3::BySize(104.5, 51.3);

struct DriveOrders {
  bool torque_mode = false;
  double position = 0;
  double torque = 0;
};

// One actuator's rotor, sensors and control loops.
class Drive {
 public:
  // The rotor is as the task describes it, or as heavy and rough as a Gen3's if that is more.
  Drive(std::size_t joint, const Rotor& described, double position, const DriveOptions& options);

  double position() const { return motion_.position; }
  double velocity() const { return motion_.velocity; }
  double measured_velocity() const { return measured_velocity_; }
  double measured_torque() const { return measured_torque_; }
  double measured_current() const { return measured_current_; }
  // N·m: what the loops last asked of the motor.
  double demand() const { return demand_; }

  // Runs one cycle, with the link pulling back by `load`.
  void Step(const DriveOrders& orders, double load);

  // Makes the position loop forget where it was going.
  void HoldHere() { reference_ = {motion_.position, 0}; }

 private:
  struct Motion {
    // Moves on by a cycle, or stays stuck if friction can hold it.
    void Step(const Rotor& rotor, double torque);

    double position = 0;
    double velocity = 0;
  };

  void FollowPosition(double target);
  void FollowTorque(double target);

  std::size_t joint_;
  Rotor rotor_;
  Rotor response_;  // What the joint feels like in torque mode.
  std::mt19937_64 random_;
  std::normal_distribution<double> noise_;
  std::mt19937_64 current_random_;
  std::normal_distribution<double> current_noise_;
  Motion motion_;
  Motion reference_;         // What the inner loop follows.
  double feed_forward_ = 0;  // N·m: the position loop's integral, or the torque asked for.
  double demand_ = 0;
  double measured_velocity_ = 0;
  double measured_torque_ = 0;
  double measured_current_ = 0;
};

}  // namespace insat::sim_arm
