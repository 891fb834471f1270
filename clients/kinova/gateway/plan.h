#pragma once

#include <array>
#include <vector>

#include "clients/kinova/gateway/arm.h"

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

// `from` at share 0 and `to` at share 1.
Setpoint Blend(const Setpoint& from, const Setpoint& to, double share);

struct Plan {
  std::vector<double> times;  // From 0, strictly rising, and never empty.
  std::vector<Setpoint> points;

  double duration() const { return times.back(); }

  // Linear between the points. Beyond either end, that end at rest.
  Setpoint At(double time) const;

  // Shifts each endless joint by whole turns, so that the plan starts nearest to `position`.
  void TurnTowards(const Joints& position);
};

}  // namespace insat::gateway
