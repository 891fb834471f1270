#include "clients/kinova/gateway/plan.h"

#include <algorithm>
#include <cmath>

namespace insat::gateway {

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

Setpoint Blend(const Setpoint& from, const Setpoint& to, double share) {
  const auto mix = [share](auto mixed, const auto& other) {
    for (std::size_t i = 0; i < mixed.size(); ++i) mixed[i] += share * (other[i] - mixed[i]);
    return mixed;
  };
  return {mix(from.position, to.position), mix(from.velocity, to.velocity),
          mix(from.torque, to.torque), mix(from.gain, to.gain)};
}

Setpoint Plan::At(double time) const {
  if (time <= 0 || time >= duration()) {
    Setpoint end = time <= 0 ? points.front() : points.back();
    end.velocity = {};
    return end;
  }
  const auto next = static_cast<std::size_t>(std::ranges::upper_bound(times, time) - times.begin());
  return Blend(points[next - 1], points[next],
               (time - times[next - 1]) / (times[next] - times[next - 1]));
}

void Plan::TurnTowards(const Joints& position) {
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    if (gen3::kPositionLimit[joint] != gen3::kEndless) continue;
    const double turns = std::round((position[joint] - points[0].position[joint]) / gen3::kTurn);
    for (Setpoint& point : points) point.position[joint] += turns * gen3::kTurn;
  }
}

}  // namespace insat::gateway
