#include "clients/cli/export/joint_trajectory.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "clients/cli/export/spline_fit.h"
#include "core/model/errors.h"

namespace insat {
namespace {

constexpr double kMaxDeviation = 0.02;  // rad, as for the replay of a valid plan.
// rad by which a moving start may carry a joint past the positions that the plan reaches.
constexpr double kMaxStartOverrun = 5e-4;
constexpr double kSmoothingTime = 0.01;   // s. It evens out the chatter of a sliding contact.
constexpr double kMinKnotSpacing = 1e-3;  // s
constexpr int kMinFittedSpans = 8;        // The pinned ends leave no freedom in fewer than four.
constexpr double kClockRate = 1e9;        // Hz. ROS counts whole nanoseconds.

// The samples, of which every `ticks_per_span`th is a knot.
struct KnotGrid {
  int ticks() const { return spans * ticks_per_span; }
  double TimeOf(int tick) const { return std::round(tick / rate * kClockRate) / kClockRate; }

  double rate = 0;  // Hz
  int ticks_per_span = 1;
  int spans = 0;
};

// The knots are about as far apart as the plan's points, unless the samples are further.
KnotGrid ChooseGrid(const std::vector<PlanSample>& points, std::optional<double> rate) {
  const double duration = points.back().time;
  const double spacing =
      std::max(duration / static_cast<double>(points.size() - 1), kMinKnotSpacing);
  KnotGrid grid{.rate = rate.value_or(1 / spacing)};
  const int ticks = LastTick(std::max(duration, kMinFittedSpans * spacing), grid.rate);
  grid.ticks_per_span = std::max(1, static_cast<int>(std::lround(spacing * grid.rate)));
  grid.spans = std::max((ticks - 1) / grid.ticks_per_span + 1, kMinFittedSpans);
  return grid;
}

// A plan does not record a joint's range, but it was verified to keep within it.
MotionLimits LimitsOf(const v1::Trajectory& trajectory, int joint,
                      const Eigen::VectorXd& positions) {
  MotionLimits limits{.lower = positions.minCoeff(), .upper = positions.maxCoeff()};
  if (trajectory.joints().empty()) return limits;
  if (trajectory.joints_size() != trajectory.joint_names_size()) {
    throw InvalidInput("trajectory.joints", "needs one entry for each of joint_names");
  }
  const v1::PlannedJoint& planned = trajectory.joints(joint);
  if (planned.has_velocity_limit()) limits.velocity = planned.velocity_limit();
  if (planned.has_acceleration_limit()) limits.acceleration = planned.acceleration_limit();
  if (!(limits.velocity > 0 && limits.acceleration > 0)) {
    throw InvalidInput(fmt::format("trajectory.joints[{}]", joint), "needs positive limits");
  }
  return limits;
}

// From point to point. If the plan touches nothing, this was verified to be within any jerk limit.
double PeakJerk(const std::vector<PlanSample>& points, int joint) {
  const auto acceleration = [&](std::size_t k) {
    return (points[k + 1].velocity[joint] - points[k].velocity[joint]) /
           (points[k + 1].time - points[k].time);
  };
  double peak = 0;
  for (std::size_t k = 0; k + 2 < points.size(); ++k) {
    const double interval = (points[k + 2].time - points[k].time) / 2;
    peak = std::max(peak, std::abs(acceleration(k + 1) - acceleration(k)) / interval);
  }
  return peak;
}

Spline FitJoint(const v1::PlanResult& result, const std::vector<PlanSample>& points, int joint,
                const KnotGrid& grid) {
  const v1::Trajectory& trajectory = result.trajectory();
  Eigen::VectorXd times(points.size());
  Eigen::VectorXd positions(points.size());
  for (int k = 0; k < times.size(); ++k) {
    times[k] = points[k].time;
    positions[k] = points[k].position[joint];
  }
  const MotionLimits limits = LimitsOf(trajectory, joint, positions);
  Spline spline{Eigen::MatrixXd(1, grid.spans + 3), grid.ticks() / grid.rate};
  spline.Pin(positions.head(1), Eigen::VectorXd::Constant(1, points.front().velocity[joint]),
             positions.tail(1));
  const std::string& name = trajectory.joint_names(joint);
  const double carried_to = spline.points(0, Spline::kPinned - 1);
  if (std::max(carried_to - limits.upper, limits.lower - carried_to) > kMaxStartOverrun) {
    throw UnfollowablePlan(
        fmt::format("{} starts too fast to stay within the positions that the plan reaches", name));
  }
  // The plan's jerk is no limit itself, so a fit that cannot keep to it goes without.
  MotionLimits with_jerk = limits;
  if (result.motion().contacts().empty()) with_jerk.jerk = PeakJerk(points, joint);
  if (!(with_jerk.jerk > 0 &&
        FitWithinLimits(times, positions, with_jerk, kSmoothingTime, spline)) &&
      !FitWithinLimits(times, positions, limits, kSmoothingTime, spline)) {
    throw UnfollowablePlan(fmt::format(
        "{} cannot make the plan's motion in {:.3g} s within its limits of {:g} rad/s and {:g} "
        "rad/s²",
        name, spline.duration, limits.velocity, limits.acceleration));
  }
  return spline;
}

// Puts the joint's motion in the samples, whose first and last have the plan's ends already, and
// returns its deviation from the plan.
double FollowSpline(const Spline& spline, const std::vector<PlanSample>& points, int joint,
                    SampledPlan& plan) {
  double deviation = 0;
  double when = 0;
  Eigen::MatrixX3d motion;
  const auto compare = [&](const PlanSample& planned) {
    spline.Evaluate(spline.BasisAt(planned.time), motion);
    const double distance = std::abs(motion(0, 0) - planned.position[joint]);
    if (distance <= deviation) return;
    deviation = distance;
    when = planned.time;
  };
  std::ranges::for_each(points, compare);
  for (std::size_t k = 1; k + 1 < plan.samples.size(); ++k) {
    PlanSample& sample = plan.samples[k];
    compare(sample);
    sample.position[joint] = motion(0, 0);
    sample.velocity[joint] = motion(0, 1);
    sample.acceleration[joint] = motion(0, 2);
  }
  if (deviation <= kMaxDeviation) return deviation;
  throw UnfollowablePlan(fmt::format(
      "within its limits, {} would be {:.3f} rad from the plan at {:.2f} s, and the most is {} rad",
      plan.joint_names[joint], deviation, when, kMaxDeviation));
}

// The plan at each tick, with the ends of the spline.
std::vector<PlanSample> SampleOnGrid(const std::vector<PlanSample>& points, const KnotGrid& grid) {
  std::vector<PlanSample> samples;
  samples.reserve(grid.ticks() + 1);
  for (int tick = 0; tick < grid.ticks(); ++tick) {
    samples.push_back(SampleAt(points, grid.TimeOf(tick)));
  }
  std::ranges::fill(samples.front().acceleration, 0);
  samples.push_back(points.back());
  samples.back().time = grid.TimeOf(grid.ticks());
  std::ranges::fill(samples.back().velocity, 0);
  return samples;
}

}  // namespace

FittedPlan FitJointTrajectory(const v1::PlanResult& result, std::optional<double> rate) {
  FittedPlan fitted{SamplePlan(result, std::nullopt)};
  if (fitted.plan.samples.size() == 1) return fitted;
  const std::vector<PlanSample> points = std::move(fitted.plan.samples);
  const KnotGrid grid = ChooseGrid(points, rate);
  fitted.plan.samples = SampleOnGrid(points, grid);
  for (int joint = 0; joint < std::ssize(fitted.plan.joint_names); ++joint) {
    const Spline spline = FitJoint(result, points, joint, grid);
    fitted.deviation = std::max(fitted.deviation, FollowSpline(spline, points, joint, fitted.plan));
  }
  return fitted;
}

}  // namespace insat
