#include "core/spline/limit_barrier.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace insat {
namespace {

// A step goes this share of the way to the nearest bound.
constexpr double kBoundaryShare = 0.95;
// A dual variable stays within this factor of its value on the central path.
constexpr double kMaxDualSpread = 1e3;
// Slacks are multiplied until they are this small, and only then is a logarithm taken.
constexpr double kMinSlackProduct = 1e-100;

// By order, less one.
constexpr std::array<std::array<double, 4>, 3> kDifferences = {
    {{-1, 1, 0, 0}, {1, -2, 1, 0}, {-1, 3, -3, 1}}};

double NextDual(double dual, double slack, double change, double weight) {
  const double next = (weight - dual * change) / slack;
  return std::max(next, (1 - kBoundaryShare) * dual);
}

double SafeDual(double dual, double slack, double weight) {
  const double central = weight / slack;
  return dual == 0 ? central : std::clamp(dual, central / kMaxDualSpread, central * kMaxDualSpread);
}

}  // namespace

void TimedSystem::Reset(const Spline& spline) {
  points.Reset(static_cast<int>(spline.points.rows()), 0, static_cast<int>(spline.points.cols()));
  coupling.setZero(spline.points.size());
  slope = curvature = 0;
}

LimitBarrier::LimitBarrier(const Spline& like, const Bounds& bounds,
                           const Eigen::VectorXd& start_velocity, double min_span,
                           const TimeOptimizerSettings& settings)
    : joints_(like.points.rows()),
      min_span_(min_span),
      smoothing_(settings.smoothing / like.spans()) {
  const auto limit = [&](int order, int first, int joint) {
    if (order > 1) return order == 2 ? bounds.acceleration[joint] : bounds.jerk[joint];
    const double time = (first - Spline::kPinned + 1) * like.duration / like.spans();
    const double braking = std::max(0.0, time - bounds.acceleration[joint] / bounds.jerk[joint]);
    const double slowed = settings.braking_share * bounds.acceleration[joint] * braking;
    return std::max(bounds.velocity[joint], std::abs(start_velocity[joint]) - slowed);
  };
  for (int order = 1; order <= 3; ++order) {
    // The rest are made of pinned points alone.
    for (int first = Spline::kPinned - order; first < like.spans(); ++first) {
      const Eigen::Vector4d differences(kDifferences[order - 1].data());
      for (int joint = 0; joint < joints_; ++joint) {
        rates_.push_back({first, joint, order, differences / limit(order, first, joint)});
      }
    }
  }
}

void LimitBarrier::SetSpan(const Spline& spline) {
  const double inverse = spline.spans() / spline.duration;
  span_powers_ = {1, inverse, inverse * inverse, inverse * inverse * inverse};
}

double LimitBarrier::Difference(const Rate& rate, const double* points) const {
  const double* own = points + rate.first * joints_ + rate.joint;
  return span_powers_[rate.order] * rate.differences.dot(Eigen::Vector4d(
                                        own[0], own[joints_], own[2 * joints_], own[3 * joints_]));
}

bool LimitBarrier::Admits(const Spline& spline) { return std::isfinite(Cost(spline, 1)); }

double LimitBarrier::Cost(const Spline& spline, double weight) {
  SetSpan(spline);
  double product = -std::log(span_powers_[1] * min_span_);
  double cost = 0;
  for (const Rate& rate : rates_) {
    const double ratio = Difference(rate, spline.points.data());
    if (!(product > 0)) break;
    if (product < kMinSlackProduct) cost -= weight * std::log(std::exchange(product, 1));
    product *= 1 - ratio * ratio;
    cost += smoothing_ * ratio * ratio;
  }
  return product > 0 ? cost - weight * std::log(product) : std::numeric_limits<double>::infinity();
}

void LimitBarrier::Expand(const Spline& spline, double weight, TimedSystem& system) {
  SetSpan(spline);
  for (Rate& rate : rates_) {
    const double ratio = rate.ratio = Difference(rate, spline.points.data());
    auto& [above, below] = rate.duals;
    above = SafeDual(above, 1 - ratio, weight);
    below = SafeDual(below, 1 + ratio, weight);
    const double slope = 2 * ratio * (smoothing_ + weight / (1 - ratio * ratio));
    const double curvature = 2 * smoothing_ + above / (1 - ratio) + below / (1 + ratio);
    const Eigen::Vector4d by_points = span_powers_[rate.order] * rate.differences;
    const double by_stretch = -rate.order * ratio;
    system.points.Add(rate.first, rate.joint, by_points, slope, curvature);
    for (Eigen::Index i = 0; i <= rate.order; ++i) {
      system.coupling[(rate.first + i) * joints_ + rate.joint] +=
          curvature * by_stretch * by_points[i];
    }
    system.slope += slope * by_stretch;
    system.curvature += curvature * by_stretch * by_stretch;
  }
  room_ = -std::log(span_powers_[1] * min_span_);
  room_dual_ = SafeDual(room_dual_, room_, weight);
  system.slope -= weight / room_;
  system.curvature += room_dual_ / room_;
}

double LimitBarrier::LongestShare(const SplineStep& step) {
  const double inverse = std::exp(-room_) / min_span_;
  span_powers_ = {1, inverse, inverse * inverse, inverse * inverse * inverse};
  stretch_ = step.stretch;
  double steepest = std::max(kBoundaryShare, -step.stretch / room_);
  for (Rate& rate : rates_) {
    rate.change = Difference(rate, step.points.data()) - rate.order * rate.ratio * step.stretch;
    steepest =
        std::max({steepest, rate.change / (1 - rate.ratio), -rate.change / (1 + rate.ratio)});
  }
  return kBoundaryShare / steepest;
}

void LimitBarrier::UpdateDuals(double weight) {
  for (Rate& rate : rates_) {
    auto& [above, below] = rate.duals;
    above = NextDual(above, 1 - rate.ratio, -rate.change, weight);
    below = NextDual(below, 1 + rate.ratio, rate.change, weight);
  }
  room_dual_ = NextDual(room_dual_, room_, stretch_, weight);
}

}  // namespace insat
