#pragma once

#include <mujoco/mujoco.h>

#include <memory>

#include "clients/kinova/kortex/gen3.h"
#include "clients/kinova/sim_arm/options.h"

namespace insat::sim_arm {

// What lies on the motor's side of a joint.
struct Rotor {
  double inertia = 0;   // kg·m²
  double damping = 0;   // N·m·s/rad
  double friction = 0;  // N·m
};

// The robot of a task's scene without its rotors. Each link hangs on its rotor by a spring, which
// stands for the gearbox and the torque sensor.
class Links {
 public:
  // At the task's start. `stiffness` is in N·m/rad. Throws FileError and InvalidInput.
  Links(const WorldOptions& options, const gen3::Joints& stiffness);

  // As the task describes it.
  const Rotor& rotor(std::size_t joint) const { return rotors_.at(joint); }
  double position(std::size_t joint) const { return data_->qpos[joint]; }
  // What the spring applied to the link in the last cycle.
  double torque(std::size_t joint) const { return torque_.at(joint); }
  // N: all normal forces, added up.
  double ContactForce() const;

  // Runs one cycle, in which the rotors leave these positions at these speeds.
  void Step(const gen3::Joints& rotor_position, const gen3::Joints& rotor_velocity);

 private:
  double SpringDamping(std::size_t joint) const;

  std::unique_ptr<mjModel, void (*)(mjModel*)> model_ = {nullptr, mj_deleteModel};
  std::unique_ptr<mjData, void (*)(mjData*)> data_ = {nullptr, mj_deleteData};
  gen3::Joints stiffness_;
  std::array<Rotor, gen3::kJoints> rotors_;
  gen3::Joints torque_ = {};
};

}  // namespace insat::sim_arm
