#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "clients/kinova/gateway/joint_arithmetic.h"

namespace insat::gateway {

// What the arm should be doing at one instant.
struct Setpoint {
  Joints position = {};
  Joints velocity = {};
  Joints torque = {};
  std::array<double, kJoints* 2 * kJoints> gain = {};  // K, row by row.

  // torque + K * ([q; v] - [position; velocity]), before any clipping.
  Joints TorqueAt(const Joints& q, const Joints& v) const;
};

// These two are the messages SupportContact and LoadSample of plan.proto, which explains them.
struct Contact {
  // d gap / d position. It is also the torque that each newton of `force` takes off the joints.
  Joints Gradient() const {
    return normal[0] * jacobian[0] + normal[1] * jacobian[1] + normal[2] * jacobian[2];
  }

  // Does the plan really rest on it? The force is a mean, and begins before they meet.
  bool IsLeaning() const { return force > 1 && gap < 0.001; }

  std::size_t support = 0;
  double gap = 0;
  double force = 0;
  Vector3 normal = {};
  std::array<Joints, 3> jacobian = {};
};

struct Load {
  static constexpr std::size_t kMaxContacts = 8;

  std::span<const Contact> contacts() const { return {contact_slots.data(), contact_count}; }

  // As it would be if `support` were not there.
  void Remove(std::size_t support);

  Joints gravity_torque = {};
  Joints payload_torque = {};
  Joints momentum = {};
  // The message's support_torque, split into what the normal forces and friction take off.
  Joints normal_torque = {};
  Joints friction_torque = {};
  std::array<Contact, kMaxContacts> contact_slots = {};
  std::size_t contact_count = 0;
  // Is the gripper at an object that it does not hold? It may then touch that, though no plan does.
  bool is_at_object = false;
};

// What a plan assumed of the joints. The defaults are a Gen3's, for plans that do not say.
struct JointModel {
  // What a motor needs beyond the torque that reaches its link.
  Joints RotorTorque(const Joints& velocity, const Joints& acceleration) const;

  Joints torque_limit = gen3::kRatedTorque;
  Joints armature = gen3::kRotorInertia;
  Joints damping = {};
  Joints friction = {};
  Layout layout = {};
};

struct Interval {
  double start = 0;
  double end = 0;
};

struct Plan {
  std::vector<double> times;  // From 0, strictly rising, and never empty.
  std::vector<Setpoint> points;
  JointModel joints = {};
  // Likewise, but empty in a plan of the first release. That says only when it leans.
  std::vector<double> load_times = {};
  std::vector<Load> loads = {};
  std::vector<Interval> leaning_times = {};
  std::vector<std::string> supports = {};

  double duration() const { return times.back(); }

  // Linear between the points. Beyond either end, that end at rest.
  Setpoint At(double time) const;
  // Likewise, with the contacts of the nearest sample. All zeros if the plan has no loads.
  Load LoadAt(double time) const;
  // Does it lean at about this time without saying how?
  bool LeansSomehow(double time) const;

  // Smooths the positions over 40 ms to each side. A plan has a corner wherever something lands,
  // and a stiff arm would turn it by torque alone if the support came a moment later.
  void RoundCorners();

  // Shifts each endless joint by whole turns, so that the plan starts nearest to `position`.
  void TurnTowards(const Joints& position);
};

}  // namespace insat::gateway
