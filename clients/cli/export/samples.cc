#include "clients/cli/export/samples.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/model/errors.h"

namespace insat {
namespace {

constexpr double kMaxSamples = 1e6;
constexpr double kLatestTime = 1e9;     // s. ROS counts seconds in 32 bits.
constexpr double kTickRounding = 1e-9;  // So that an end that falls on a tick adds no further one.

std::vector<PlanSample> ReadPoints(const v1::Trajectory& trajectory) {
  std::vector<PlanSample> points;
  for (const v1::TrajectoryPoint& point : trajectory.points()) {
    const std::string field = fmt::format("trajectory.points[{}].", points.size());
    const bool in_order = points.empty() ? point.time() == 0 : point.time() > points.back().time;
    if (!in_order || point.time() > kLatestTime) {
      throw InvalidInput(field + "time",
                         "must start at 0, rise from point to point and stay under 1e9");
    }
    const auto read = [&](const char* name, const auto& values) {
      if (values.size() != trajectory.joint_names_size() ||
          !std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
        throw InvalidInput(field + name, "needs one finite value for each of joint_names");
      }
      return std::vector<double>(values.begin(), values.end());
    };
    points.push_back({.time = point.time(),
                      .position = read("position", point.position()),
                      .velocity = read("velocity", point.velocity()),
                      .acceleration = std::vector<double>(point.velocity_size()),
                      .torque = read("torque", point.torque())});
  }
  return points;
}

void FillAccelerations(std::vector<PlanSample>& points) {
  for (std::size_t i = 0; i + 1 < points.size(); ++i) {
    const PlanSample& before = points[i == 0 ? 0 : i - 1];
    const PlanSample& after = points[i + 1];
    std::ranges::transform(
        before.velocity, after.velocity, points[i].acceleration.begin(),
        [&](double a, double b) { return (b - a) / (after.time - before.time); });
  }
}

std::vector<PlanSample> Resample(const std::vector<PlanSample>& points, double rate) {
  const int last_tick = LastTick(points.back().time, rate);
  std::vector<PlanSample> samples;
  for (int tick = 0; tick <= last_tick; ++tick) samples.push_back(SampleAt(points, tick / rate));
  return samples;
}

}  // namespace

PlanSample SampleAt(const std::vector<PlanSample>& points, double time) {
  const auto next = std::ranges::upper_bound(points, time, {}, &PlanSample::time);
  PlanSample sample = *std::prev(next);
  if (next != points.end()) {
    const double share = (time - sample.time) / (next->time - sample.time);
    for (const auto values : {&PlanSample::position, &PlanSample::velocity,
                              &PlanSample::acceleration, &PlanSample::torque}) {
      std::ranges::transform(sample.*values, (*next).*values, (sample.*values).begin(),
                             [&](double a, double b) { return std::lerp(a, b, share); });
    }
  }
  sample.time = time;
  return sample;
}

int LastTick(double duration, double rate) {
  const double last_tick = std::ceil(duration * rate - kTickRounding);
  if (last_tick > kMaxSamples) {
    throw InvalidInput("--rate", fmt::format("would give {:.0f} samples, and the most is {:.0f}",
                                             last_tick, kMaxSamples));
  }
  return static_cast<int>(last_tick);
}

SampledPlan SamplePlan(const v1::PlanResult& result, std::optional<double> rate) {
  const v1::Trajectory& trajectory = result.trajectory();
  if (trajectory.points().empty() || trajectory.joint_names().empty()) {
    throw InvalidInput("trajectory",
                       "is empty, so there is no plan to export. " + result.message());
  }
  std::vector<PlanSample> points = ReadPoints(trajectory);
  FillAccelerations(points);
  return {{trajectory.joint_names().begin(), trajectory.joint_names().end()},
          rate ? Resample(points, *rate) : std::move(points)};
}

}  // namespace insat
