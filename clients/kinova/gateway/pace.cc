#include "clients/kinova/gateway/pace.h"

#include <algorithm>

namespace insat::gateway {
namespace {

constexpr double kMinRate = 0.5;
constexpr double kRateStep = 0.05;
constexpr double kMaxPaceChange = 0.5;  // For each second of the plan.
constexpr double kSlowedLoad = 0.9;     // In torque limits: slowing may raise a load up to this.
constexpr double kCoastStep = 0.02;     // s between the poses of a coasting arm that are checked.
constexpr double kMaxCoastTime = 1;     // s

// A servo's integral goes on pressing, to this many times its spring's torque.
constexpr double kWindUp = 2;

// m: how far a point may be driven into its support, by joints that apply `torque` as it touches.
double SafeDepth(const Joints& gradient, const Joints& torque) {
  const Joints room = ByJoint([&](std::size_t j) {
    return std::max(gen3::kTorqueWarning[j] + std::copysign(1, gradient[j]) * torque[j], 1.0);
  });
  return Dot(gradient, gradient / gen3::kServoStiffness) / (kWindUp * MaxAbs(gradient / room));
}

// s: how long the last joint speeds may stay in force.
double UnbrakedTime(const ArmInfo& arm) { return arm.wanted_connection_timeout + kSpeedPeriod; }

// How far the joints have turned, `time` after the link was cut while they had these speeds.
Joints Coast(const Joints& speeds, const ArmInfo& arm, double time) {
  const double unbraked = std::min(time, UnbrakedTime(arm));
  return ByJoint([&](std::size_t j) {
    const double speed = std::abs(speeds[j]);
    const double braked = std::min(time - unbraked, speed / arm.acceleration_limit[j]);
    return std::copysign(
        speed * (unbraked + braked) - arm.acceleration_limit[j] * braked * braked / 2, speeds[j]);
  });
}

// The supports are known only near the path, so each pose is judged by the nearest sample's.
bool CoastsSafely(const Plan& plan, const std::vector<Setpoint>& samples, std::size_t from,
                  double rate, const ArmInfo& arm) {
  std::size_t nearest = from;
  for (int step = 1; step * kCoastStep < kMaxCoastTime; ++step) {
    const Joints pose =
        samples[from].position + Coast(rate * samples[from].velocity, arm, step * kCoastStep);
    const auto distance = [&](std::size_t i) { return Norm(pose - samples[i].position); };
    while (nearest + 1 < samples.size() && distance(nearest + 1) < distance(nearest)) ++nearest;
    for (const Contact& contact : plan.loads[nearest].contacts()) {
      const Joints gradient = contact.Gradient();
      const double depth = -contact.gap - Dot(gradient, pose - samples[nearest].position);
      if (depth > SafeDepth(gradient, samples[nearest].torque)) return false;
    }
  }
  return true;
}

// A plan that swings needs its speed.
double SlowestBearableRate(const Plan& plan, double time) {
  const auto load = [&](double rate) {
    return MaxAbs(ReferenceAt(plan, {time, rate}).link_torque / plan.joints.torque_limit);
  };
  const double bearable = std::max(load(1), kSlowedLoad);
  double rate = 1;
  while (rate > kMinRate && load(rate - kRateStep) <= bearable) rate -= kRateStep;
  return rate;
}

// Spreads each dip (`sign` 1) or peak (-1) of `rates` to both sides, so that they change gently.
void Spread(const std::vector<double>& times, std::vector<double>& rates, double sign) {
  const auto limit = [&](std::size_t i, std::size_t neighbour) {
    const double change = kMaxPaceChange * std::abs(times[i] - times[neighbour]);
    rates[i] = sign * std::min(sign * rates[i], sign * rates[neighbour] + change);
  };
  for (std::size_t i = 1; i < rates.size(); ++i) limit(i, i - 1);
  for (std::size_t i = rates.size() - 1; i > 0; --i) limit(i - 1, i);
}

}  // namespace

Pace::Pace(const Plan& plan, const ArmInfo& arm, ControlMode mode)
    : times_{0, plan.duration()}, rates_{1, 1} {
  if (mode != ControlMode::kVelocity || plan.loads.size() < 2) return;
  times_ = plan.load_times;
  rates_.assign(times_.size(), 1);
  std::vector<Setpoint> samples;
  std::vector<double> slowest;
  for (const double time : times_) {
    samples.push_back(plan.At(time));
    slowest.push_back(SlowestBearableRate(plan, time));
  }
  for (std::size_t i = 0; i < times_.size(); ++i) {
    double& rate = rates_[i];
    while (rate > kMinRate && !CoastsSafely(plan, samples, i, rate, arm)) rate -= kRateStep;
  }
  Spread(times_, rates_, 1);
  Spread(times_, slowest, -1);
  for (std::size_t i = 0; i < times_.size(); ++i) rates_[i] = std::max(rates_[i], slowest[i]);
}

Joints LimitApproach(const Joints& correction, const Load& load, const Joints& torque,
                     const ArmInfo& arm) {
  double share = 1;
  for (const Contact& contact : load.contacts()) {
    const Joints gradient = contact.Gradient();
    const double travel = -Dot(gradient, correction) * UnbrakedTime(arm);
    const double room = std::max(contact.gap, 0.0) + SafeDepth(gradient, torque);
    if (travel > room) share = std::min(share, room / travel);
  }
  return share * correction;
}

PathState Pace::At(double time) const {
  if (time >= times_.back()) return {.time = time, .rate = 1};
  const std::size_t next = std::ranges::upper_bound(times_, time) - times_.begin();
  const double slope = (rates_[next] - rates_[next - 1]) / (times_[next] - times_[next - 1]);
  const double rate = rates_[next - 1] + slope * (time - times_[next - 1]);
  return {.time = time, .rate = rate, .rate_change = slope * rate};
}

double Pace::Duration() const {
  double duration = 0;
  for (std::size_t i = 1; i < times_.size(); ++i) {
    duration += 2 * (times_[i] - times_[i - 1]) / (rates_[i] + rates_[i - 1]);
  }
  return duration;
}

}  // namespace insat::gateway
