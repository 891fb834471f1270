#include "clients/kinova/gateway/plan.h"

#include <algorithm>
#include <cmath>

namespace insat::gateway {
namespace {

// rad/s: the planner smooths dry friction below this speed.
constexpr double kStictionSpeed = 0.02;
// s: a support that is a little off is met this much sooner, or left this much later.
constexpr double kLeaningMargin = 0.2;

// The two of `times` that `time` lies between, and how far it is from the first to the second.
struct Bracket {
  Bracket(const std::vector<double>& times, double time)
      : second(std::min<std::size_t>(std::ranges::upper_bound(times, time) - times.begin(),
                                     times.size() - 1)),
        first(second == 0 || time >= times.back() ? second : second - 1),
        share(first == second ? 0 : (time - times[first]) / (times[second] - times[first])) {}

  template <typename Item, typename Values>
  Values Mix(const std::vector<Item>& items, Values Item::*member) const {
    Values mixed = items[first].*member;
    const Values& other = items[second].*member;
    for (std::size_t i = 0; i < mixed.size(); ++i) mixed[i] += share * (other[i] - mixed[i]);
    return mixed;
  }

  std::size_t second;
  std::size_t first;
  double share;
};

}  // namespace

Joints Setpoint::TorqueAt(const Joints& q, const Joints& v) const {
  Joints total = torque;
  for (std::size_t row = 0; row < kJoints; ++row) {
    const std::size_t first = row * 2 * kJoints;
    for (std::size_t joint = 0; joint < kJoints; ++joint) {
      total[row] += gain[first + joint] * (q[joint] - position[joint]) +
                    gain[first + kJoints + joint] * (v[joint] - velocity[joint]);
    }
  }
  return total;
}

void Load::Remove(std::size_t support) {
  const auto total_force = [this] {
    double sum = 0;
    for (const Contact& contact : contacts()) sum += contact.force;
    return sum;
  };
  const double before = total_force();
  Contact* const first = contact_slots.data();
  contact_count =
      std::remove_if(first, first + contact_count,
                     [&](const Contact& contact) { return contact.support == support; }) -
      first;
  const double share = before > 0 ? total_force() / before : 0;
  normal_torque = share * normal_torque;
  friction_torque = share * friction_torque;
}

Joints JointModel::RotorTorque(const Joints& velocity, const Joints& acceleration) const {
  const Joints slip = ByJoint(
      [&](std::size_t j) { return velocity[j] / (std::abs(velocity[j]) + kStictionSpeed); });
  return armature * acceleration + damping * velocity + friction * slip;
}

Setpoint Plan::At(double time) const {
  const Bracket at(times, time);
  const bool moving = time > 0 && time < duration();
  return {at.Mix(points, &Setpoint::position),
          moving ? at.Mix(points, &Setpoint::velocity) : Joints{},
          at.Mix(points, &Setpoint::torque), at.Mix(points, &Setpoint::gain)};
}

Load Plan::LoadAt(double time) const {
  if (loads.empty()) return {};
  const Bracket at(load_times, time);
  const std::size_t nearest = at.share < 0.5 ? at.first : at.second;
  Load load = loads[nearest];
  for (const auto member : {&Load::gravity_torque, &Load::payload_torque, &Load::momentum,
                            &Load::normal_torque, &Load::friction_torque}) {
    load.*member = at.Mix(loads, member);
  }
  const Joints moved = At(time).position - At(load_times[nearest]).position;
  for (Contact& contact : std::span(load.contact_slots).first(load.contact_count)) {
    contact.gap += Dot(contact.Gradient(), moved);
  }
  return load;
}

bool Plan::LeansSomehow(double time) const {
  time = std::min(time, duration());
  return std::ranges::any_of(leaning_times, [time](const Interval& leaning) {
    return time >= leaning.start - kLeaningMargin && time <= leaning.end + kLeaningMargin;
  });
}

void Plan::RoundCorners() {
  constexpr int kSteps = 5;  // To each side, with weights that fall to 0.
  constexpr double kStepTime = 0.008;
  const Plan sharp = {times, points};
  for (std::size_t i = 1; i + 1 < times.size(); ++i) {
    points[i].position = {};
    for (int step = 1 - kSteps; step < kSteps; ++step) {
      const double weight = (kSteps - std::abs(step)) / double{kSteps * kSteps};
      points[i].position += weight * sharp.At(times[i] + step * kStepTime).position;
    }
  }
}

void Plan::TurnTowards(const Joints& position) {
  const Joints turns = TurnsTowards(points[0].position, position);
  for (Setpoint& point : points) point.position += turns;
}

}  // namespace insat::gateway
