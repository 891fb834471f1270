#pragma once

#include <mujoco/mujoco.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "clients/kinova/sim_arm/cell.h"

namespace insat::sim_arm {

// What lies on the motor's side of a joint.
struct Rotor {
  double inertia = 0;   // kg·m²
  double damping = 0;   // N·m·s/rad
  double friction = 0;  // N·m
};

// One shape that is near to a body.
struct Proximity {
  std::string body;        // The shape's.
  double distance = 0;     // m. Negative when they overlap.
  Eigen::Vector3d normal;  // Along which it would push.
};

// The robot of a task's scene without its rotors. Each link hangs on its rotor by a spring, which
// stands for the gearbox and the torque sensor.
class Links {
 public:
  // At the cell's start. `stiffness` is in N·m/rad.
  Links(const Cell& cell, const gen3::Joints& stiffness);

  const gen3::Layout& layout() const { return layout_; }
  // As the task describes it.
  const Rotor& rotor(std::size_t joint) const { return rotors_.at(joint); }
  double position(std::size_t joint) const { return data().qpos[layout_.IndexOf(joint)]; }
  // What the spring applied to the link in the last cycle.
  double torque(std::size_t joint) const { return torque_.at(joint); }
  // N: all normal forces, added up.
  double ContactForce() const;

  // Runs one cycle, in which the rotors leave these positions at these speeds.
  void Step(const gen3::Joints& rotor_position, const gen3::Joints& rotor_velocity);

  // From now on the hand carries this one of the cell's objects, or none. The object's body is then
  // wherever it was last placed in that state.
  void Carry(std::optional<std::size_t> object);

  // The rest are for bodies that no joint moves against their parents: fingers and objects.
  const mjModel& model() const { return *worlds_[current_].model; }
  int BodyId(const std::string& name) const;
  // In the cell's frame.
  Placement PoseOf(int body) const;
  // `pose` is in its parent's frame.
  void Place(const std::string& body, const Placement& pose);
  // Whether it collides.
  void SetSolid(const std::string& body, bool solid);
  // The solid shapes within `range` (m) of it, on those other bodies whose id `counts` accepts.
  std::vector<Proximity> Near(const std::string& body, double range,
                              const std::function<bool(int)>& counts);

 private:
  // MuJoCo cannot move a body to another parent, so there is a model for each thing that may be
  // carried.
  struct World {
    ModelPtr model;
    std::unique_ptr<mjData, void (*)(mjData*)> data;
  };

  void AddWorld(const Scene& scene);
  mjData& data() const { return *worlds_[current_].data; }
  double SpringDamping(std::size_t joint) const;

  gen3::Layout layout_;
  std::vector<World> worlds_;  // With an empty hand, and then with each object.
  std::size_t current_ = 0;
  gen3::Joints stiffness_;
  std::array<Rotor, gen3::kJoints> rotors_;
  gen3::Joints torque_ = {};
};

}  // namespace insat::sim_arm
