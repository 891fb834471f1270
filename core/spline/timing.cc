#include "core/spline/timing.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace insat {
namespace {

using Eigen::VectorXd;

// The rules are asked about moves of about this much (rad), over which a frame goes nearly
// straight.
constexpr double kPacedMove = 0.15;
constexpr double kMaxPieces = 1000;  // Of one move.
constexpr int kSpansPerLeg = 5;      // At least, or a spline could not turn at each corner.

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

// Such a time, at the settings' pace.
double Duration(const PlanningModel& model, double travel, const VectorXd& start_velocity,
                const TimingSettings& settings) {
  const double ramp = RampTime(model, settings);
  const double braking = ramp * CruiseTime(model, start_velocity);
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

// A path, travelled with a trapezoidal profile of speed from each corner to the next.
class Trapezoids {
 public:
  // Its slowest joint moves at `speed`, unless a rule asks for less, and takes `ramp` (s) to get to
  // it.
  Trapezoids(const PacedPath& path, const VectorXd& speed, double ramp) : poses_(path.poses) {
    for (size_t i = 1; i < poses_.size(); ++i) {
      const double time =
          (poses_[i] - poses_[i - 1]).cwiseQuotient(speed).lpNorm<Eigen::Infinity>();
      reached_.push_back(reached_.back() +
                         std::max(time, path.least_times.empty() ? 0 : path.least_times[i - 1]));
    }
    for (const int corner : path.corners) stops_.push_back(reached_[corner]);
    stops_.push_back(length());
    for (size_t i = 1; i < stops_.size(); ++i) {
      times_.push_back(times_.back() + Travel(stops_[i] - stops_[i - 1], ramp));
    }
  }

  // s: how long the path takes at that speed throughout,
  double length() const { return reached_.back(); }
  // and with its ramps.
  double travel() const { return times_.back(); }
  int legs() const { return static_cast<int>(stops_.size()) - 1; }

  // Both are shares of the duration, and `ramp` is that of speeding up.
  VectorXd PoseAt(double share, double ramp) const {
    if (share == 0 || share == 1) return share == 0 ? poses_.front() : poses_.back();
    std::ptrdiff_t leg = 0;
    if (legs() > 1) {
      std::tie(leg, share) = Locate(times_, share * travel());
      ramp *= travel() / (times_[leg + 1] - times_[leg]);
    }
    ramp = ramp < 0.5 ? ramp : 0.5;
    const double edge = std::min(share, 1 - share);
    const double gone = (edge < ramp ? edge * edge / (2 * ramp) : edge - ramp / 2) / (1 - ramp);
    const auto [move, part] = Locate(
        reached_, stops_[leg] + (stops_[leg + 1] - stops_[leg]) * (share < 0.5 ? gone : 1 - gone));
    return poses_[move] + part * (poses_[move + 1] - poses_[move]);
  }

 private:
  const Path& poses_;
  std::vector<double> reached_ = {0};  // By pose, the length up to it.
  std::vector<double> stops_ = {0};    // The same at the ends of the legs,
  std::vector<double> times_ = {0};    // and the travel up to those.
};

}  // namespace

PacedPath PacePath(const PlanningContext& context, Stage stage, const Path& path) {
  if (!context.rules.has_path_rules()) return {path};
  PacedPath paced{{path.front()}};
  const auto arm = context.arms.Borrow();
  for (std::size_t i = 1; i < path.size(); ++i) {
    const VectorXd move = path[i] - path[i - 1];
    const int pieces =
        1 + static_cast<int>(std::min(move.lpNorm<Eigen::Infinity>() / kPacedMove, kMaxPieces));
    for (int piece = pieces - 1; piece >= 0; --piece) {
      VectorXd pose = path[i] - move * piece / pieces;
      paced.least_times.push_back(context.rules.LeastTime(*arm, stage, paced.poses.back(), pose));
      paced.poses.push_back(std::move(pose));
    }
  }
  const Eigen::MatrixXd poses = ColumnsOf(paced.poses);
  paced.corners = context.rules.Along(*arm, poses).bounds(stage).corners;
  std::erase_if(paced.corners,
                [&](int corner) { return corner == 0 || corner + 1 == poses.cols(); });
  std::ranges::sort(paced.corners);
  return paced;
}

Spline TimePath(const PlanningModel& model, const PacedPath& path, const VectorXd& start_velocity,
                const TimingSettings& settings) {
  const double ramp = RampTime(model, settings);
  const Trapezoids profile(path, model.cruise_speed(), ramp);
  const double duration = Duration(model, profile.travel(), start_velocity, settings);
  return Sample(std::max(SpansIn(duration, settings), kSpansPerLeg * profile.legs()), duration,
                start_velocity,
                [&](double share) { return profile.PoseAt(share, ramp / duration); });
}

Spline TimePathAtLimits(const Bounds& bounds, const PacedPath& path, double min_span,
                        const TimeOptimizerSettings& settings) {
  const double ramp = bounds.velocity.cwiseQuotient(bounds.acceleration).maxCoeff();
  const Trapezoids profile(path, bounds.velocity, ramp);
  const double duration = std::max(profile.travel(), min_span) +
                          bounds.acceleration.cwiseQuotient(bounds.jerk).maxCoeff();
  auto spans = static_cast<int>(
      std::clamp<double>(duration / min_span, settings.fewest_spans, SpansIn(duration, settings)));
  if (!path.least_times.empty()) {
    spans = static_cast<int>(
        std::clamp<double>(duration / settings.path_span_time, spans, settings.max_path_spans));
  }
  return Sample(std::max(spans, kSpansPerLeg * profile.legs()), duration,
                VectorXd::Zero(bounds.velocity.size()),
                [&](double share) { return profile.PoseAt(share, 2 * ramp / duration); });
}

Spline Retime(const PlanningModel& model, const Spline& spline, const PacedPath& polygon,
              const VectorXd& contact_overspeed, const TimingSettings& settings) {
  const double travel =
      Trapezoids(polygon, model.cruise_speed(), RampTime(model, settings)).travel();
  const double unslowed = Duration(model, travel, spline.At(0.0).col(1), settings);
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
