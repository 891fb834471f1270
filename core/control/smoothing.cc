#include "core/control/smoothing.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace insat {
namespace {

// Shares of a limit: a rate over the first is brought down to the second.
constexpr double kSmoothingTrigger = 0.97;
constexpr double kSmoothingTarget = 0.85;
constexpr int kMaxSmoothingSweeps = 400;
constexpr std::size_t kRestPoints = 30;  // Over which the last jump may be spread.

// Makes the least change to `values` that brings each of their differences, in turn, within
// `bound` (Kaczmarz's method). The first and the last stay. Returns whether any was beyond it.
bool Relax(std::span<const double> difference, double bound, const std::vector<bool>& free,
           std::vector<double>& values) {
  bool changed = false;
  for (std::size_t k = 0; k + difference.size() <= values.size(); ++k) {
    if (!free[k] || !free[k + difference.size() - 1]) continue;
    const auto movable = [&](std::size_t i) { return k + i > 0 && k + i + 1 < values.size(); };
    double rate = 0;
    double squares = 0;
    for (std::size_t i = 0; i < difference.size(); ++i) {
      rate += difference[i] * values[k + i];
      if (movable(i)) squares += difference[i] * difference[i];
    }
    if (std::abs(rate) <= kSmoothingTrigger * bound) continue;
    const double excess = rate - std::copysign(kSmoothingTarget * bound, rate);
    for (std::size_t i = 0; i < difference.size(); ++i) {
      if (movable(i)) values[k + i] -= difference[i] * excess / squares;
    }
    changed = true;
  }
  return changed;
}

}  // namespace

void SmoothFreeStretches(const JointLimits& limits, std::vector<bool> free, Trajectory& plan) {
  if (plan.size() < 2) return;
  const double spacing = plan[1].time;
  const std::size_t size = plan.size();
  plan.resize(size + kRestPoints, TrajectoryPoint(plan.back()));
  free.resize(plan.size(), static_cast<bool>(free.back()));
  std::vector<double> values(plan.size());
  for (Eigen::Index joint = 0; joint < limits.jerk.size(); ++joint) {
    for (std::size_t k = 0; k < plan.size(); ++k) values[k] = plan[k].velocity[joint];
    for (int sweep = 0; sweep < kMaxSmoothingSweeps; ++sweep) {
      const bool sharp = Relax({{-1, 1}}, limits.acceleration[joint] * spacing, free, values);
      if (!Relax({{1, -2, 1}}, limits.jerk[joint] * spacing * spacing, free, values) && !sharp)
        break;
    }
    for (std::size_t k = 0; k < plan.size(); ++k) plan[k].velocity[joint] = values[k];
  }
  while (plan.size() > size && plan[plan.size() - 2].velocity.isZero(0)) plan.pop_back();
  for (std::size_t k = size; k < plan.size(); ++k) plan[k].time = plan[k - 1].time + spacing;
}

}  // namespace insat
