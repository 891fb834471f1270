#include "core/spline/timing.h"

#include <algorithm>
#include <cmath>

namespace insat {
namespace {

using Eigen::VectorXd;

// s: how long a move takes with its slowest joint at cruise speed.
double CruiseTime(const PlanningModel& model, const VectorXd& move) {
  return move.cwiseQuotient(model.cruise_speed()).lpNorm<Eigen::Infinity>();
}

double RampTime(const PlanningModel& model, const TimingSettings& settings) {
  const VectorXd quickest = model.cruise_speed().cwiseQuotient(model.limits().acceleration);
  const VectorXd smoothest =
      2 * model.cruise_speed().cwiseQuotient(model.limits().jerk).cwiseSqrt();
  return std::max(settings.ramp_time,
                  quickest.cwiseMax(smoothest).maxCoeff() / settings.ramp_share_of_limit);
}

// s: with a trapezoidal profile of speed, over a path that takes `length` at the top speed.
double Travel(double length, double ramp) {
  return length > ramp ? length + ramp : 2 * std::sqrt(length * ramp);
}

// That, at the settings' pace.
double Duration(const PlanningModel& model, double length, const VectorXd& start_velocity,
                const TimingSettings& settings) {
  const double ramp = RampTime(model, settings);
  const double braking = ramp * CruiseTime(model, start_velocity);
  const double travel = Travel(length, ramp);
  const double hurried = std::max(std::min(travel / settings.pace, settings.long_duration),
                                  settings.max_hurry * travel);
  return std::clamp(hurried + 2 * braking, settings.min_duration, settings.max_duration);
}

template <typename Settings>
int SpansIn(double duration, const Settings& settings) {
  return static_cast<int>(std::lround(
      std::clamp<double>(duration / settings.span_time, settings.min_spans, settings.max_spans)));
}

// A spline of this duration through pose_at(share), for shares of the duration from 0 to 1.
template <typename PoseAt>
Spline Sample(int spans, double duration, const VectorXd& start_velocity, const PoseAt& pose_at) {
  Spline spline{Eigen::MatrixXd(start_velocity.size(), spans + 3), duration};
  for (int i = 0; i < spans + 3; ++i) {
    spline.points.col(i) = pose_at(std::clamp((i - 1.0) / spans, 0.0, 1.0));
  }
  spline.Pin(pose_at(0.0), start_velocity, pose_at(1.0));
  return spline;
}

// Where `value` falls in a rising list: the index of the entry before it, plus a fraction.
std::pair<std::ptrdiff_t, double> Locate(const std::vector<double>& rising, double value) {
  const auto after = std::upper_bound(rising.begin() + 1, rising.end() - 1, value);
  const double gap = *after - *(after - 1);
  return {after - 1 - rising.begin(), gap > 0 ? (value - *(after - 1)) / gap : 1};
}

// A path, travelled with a trapezoidal profile of speed.
class Trapezoid {
 public:
  // Its slowest joint moves at `speed`.
  Trapezoid(const Path& path, const VectorXd& speed) : path_(path) {
    for (size_t i = 1; i < path.size(); ++i) {
      reached_.push_back(reached_.back() +
                         (path[i] - path[i - 1]).cwiseQuotient(speed).lpNorm<Eigen::Infinity>());
    }
  }

  // s: how long the path takes at that speed throughout.
  double length() const { return reached_.back(); }

  // Both are shares of the duration, and `ramp` is that of speeding up.
  VectorXd PoseAt(double share, double ramp) const {
    if (share == 0 || share == 1) return share == 0 ? path_.front() : path_.back();
    ramp = std::min(ramp, 0.5);
    const double edge = std::min(share, 1 - share);
    const double gone = (edge < ramp ? edge * edge / (2 * ramp) : edge - ramp / 2) / (1 - ramp);
    const auto [leg, part] = Locate(reached_, length() * (share < 0.5 ? gone : 1 - gone));
    return path_[leg] + part * (path_[leg + 1] - path_[leg]);
  }

 private:
  const Path& path_;
  std::vector<double> reached_ = {0};
};

}  // namespace

Spline TimePath(const PlanningModel& model, const Path& path, const VectorXd& start_velocity,
                const TimingSettings& settings) {
  const Trapezoid profile(path, model.cruise_speed());
  const double duration = Duration(model, profile.length(), start_velocity, settings);
  const double ramp = RampTime(model, settings) / duration;
  return Sample(SpansIn(duration, settings), duration, start_velocity,
                [&](double share) { return profile.PoseAt(share, ramp); });
}

Spline TimePathAtLimits(const Bounds& bounds, const Path& path, double min_span,
                        const TimeOptimizerSettings& settings) {
  const Trapezoid profile(path, bounds.velocity);
  const double ramp = bounds.velocity.cwiseQuotient(bounds.acceleration).maxCoeff();
  const double duration = std::max(Travel(profile.length(), ramp), min_span) +
                          bounds.acceleration.cwiseQuotient(bounds.jerk).maxCoeff();
  const auto spans = static_cast<int>(
      std::clamp<double>(duration / min_span, settings.fewest_spans, SpansIn(duration, settings)));
  return Sample(spans, duration, VectorXd::Zero(bounds.velocity.size()),
                [&](double share) { return profile.PoseAt(share, 2 * ramp / duration); });
}

Spline Retime(const PlanningModel& model, const Spline& spline, const VectorXd& contact_overspeed,
              const TimingSettings& settings) {
  double length = 0;
  for (int i = 0; i < spline.spans(); ++i) {
    length += CruiseTime(model, spline.points.col(i + 2) - spline.points.col(i + 1));
  }
  const double unslowed = Duration(model, length, spline.At(0.0).col(1), settings);
  return SlowContacts(spline, unslowed, contact_overspeed, settings);
}

Spline SlowContacts(const Spline& spline, double unslowed, const VectorXd& contact_overspeed,
                    const TimingSettings& settings) {
  const double scale = unslowed / spline.duration;

  // The extra time for each slice of the motion, as a multiple of its unslowed time.
  const Eigen::Index slices = contact_overspeed.size();
  const double slice = unslowed / static_cast<double>(slices);
  VectorXd extra = (contact_overspeed.array() / scale / settings.wanted_overspeed)
                       .min(settings.max_slowing)
                       .max(1) -
                   1;
  for (Eigen::Index i = 1; i < slices; ++i) {
    const Eigen::Index back = slices - 1 - i;
    extra[i] = std::max(extra[i], extra[i - 1] - settings.slowing_rate * slice);
    extra[back] = std::max(extra[back], extra[back + 1] - settings.slowing_rate * slice);
  }
  const double spare = std::max(settings.long_duration - unslowed, 0.0);
  if (slice * extra.sum() > spare) extra *= spare / (slice * extra.sum());

  std::vector<double> reached = {0};
  for (const double more : extra) reached.push_back(reached.back() + slice * (1 + more));
  const bool near_enough = std::abs(scale - 1) < 0.1 && spline.duration <= settings.long_duration;
  if (extra.maxCoeff() < 0.1 && near_enough) return spline;
  return Sample(
      SpansIn(reached.back(), settings), reached.back(), spline.At(0.0).col(1),
      [&](double share) -> VectorXd {
        const auto [index, part] = Locate(reached, share * reached.back());
        return spline
            .At(spline.duration * (static_cast<double>(index) + part) / static_cast<double>(slices))
            .col(0);
      });
}

}  // namespace insat
