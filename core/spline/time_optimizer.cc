#include "core/spline/time_optimizer.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/spline/rule_penalty.h"
#include "core/spline/timing.h"

namespace insat {
namespace {

using Eigen::VectorXd;

class TimeOptimizer {
 public:
  TimeOptimizer(const PlanningContext& context, const TimeOptimizerSettings& settings,
                Spline spline, VectorXd start_velocity)
      : context_(context),
        settings_(settings),
        arm_(context.arms.Borrow()),
        start_velocity_(std::move(start_velocity)),
        spline_(std::move(spline)),
        barrier_(spline_, context.rules.bounds(Stage::kContactFree), start_velocity_,
                 settings.MinSpan(context.model().engine().opt.timestep), settings),
        penalty_(*arm_, context.rules, spline_),
        barrier_weight_(settings.first_barrier_weight),
        rule_weight_(settings.rule_weight),
        damping_(settings.first_damping) {
    const VectorXd& lever = context.model().lever();
    metric_ = (lever / lever.maxCoeff()).cwiseAbs2().array() + settings.damping_floor;
  }

  std::optional<Spline> Run() {
    if (!SlowUntilAdmitted()) return std::nullopt;
    std::optional<Spline> sound;
    for (int round = 0; round < settings_.rounds; ++round) {
      Descend();
      if (context_.stop()) return std::nullopt;
      if (extremes_.least_gap > 0 && extremes_.overrun <= settings_.max_overrun &&
          extremes_.load <= settings_.max_load) {
        const bool again =
            (!sound && extremes_.excess > settings_.wanted_excess) || extremes_.stray > 1;
        sound = spline_;
        if (!again) break;
      }
      rule_weight_ *= settings_.rule_weight_rise;
      barrier_weight_ = settings_.later_barrier_weight;
    }
    return sound;
  }

 private:
  // A moving start carries the motion further the slower it is, and the later points follow.
  bool SlowUntilAdmitted() {
    const Spline first = spline_;
    const int spans = spline_.spans();
    for (; spline_.duration < settings_.max_duration; spline_.duration *= settings_.slowing) {
      const VectorXd carried = spline_.duration / spans * start_velocity_;
      for (int i = Spline::kPinned; i < spans; ++i) {
        spline_.points.col(i) = first.points.col(i) + carried * (spans - i) / (spans - 2.0);
      }
      PinStart(spline_);
      if (barrier_.Admits(spline_)) return true;
    }
    return false;
  }

  void PinStart(Spline& spline) const {
    const double span = spline.duration / spline.spans();
    spline.points.col(0) = spline.points.col(1) - span * start_velocity_;
    spline.points.col(2) = spline.points.col(1) + span * start_velocity_;
  }

  void Descend() {
    rule_cost_ = Penalize(spline_, rules_model_);
    extremes_ = penalty_.extremes();
    for (int i = 0; i < settings_.iterations && !context_.stop(); ++i) {
      const double cost = Cost(spline_, rule_cost_);
      system_ = rules_model_;
      barrier_.Expand(spline_, barrier_weight_, system_);
      system_.slope += 1;
      const double gain = FindStep() ? TakeStep(cost) : 0;
      if (gain >
          std::max(settings_.min_gain, settings_.gain_per_barrier_weight * barrier_weight_)) {
        continue;
      }
      if (barrier_weight_ <= settings_.last_barrier_weight) return;
      barrier_weight_ =
          std::max(barrier_weight_ / settings_.barrier_fall, settings_.last_barrier_weight);
    }
  }

  double Penalize(const Spline& spline, TimedSystem& model) {
    model.Reset(spline);
    context_.arms.steps += 2L * spline.spans();
    return penalty_.Expand(spline, rule_weight_, model);
  }

  double Cost(const Spline& spline, double rule_cost) {
    return std::log(spline.duration) + rule_cost + barrier_.Cost(spline, barrier_weight_);
  }

  // Eliminates the points to find the stretch. With a moving start, stretching drags the pinned
  // points along.
  bool FindStep() {
    dragged_.setZero(spline_.points.size());
    dragged_.head(Spline::kPinned * start_velocity_.size()) =
        (spline_.points.leftCols<Spline::kPinned>().colwise() - spline_.points.col(1)).reshaped();
    system_.points.Multiply(dragged_, coupling_);
    const VectorXd& gradient = system_.points.gradient();
    const double slope = system_.slope + gradient.dot(dragged_);
    const double curvature = system_.curvature + dragged_.dot(2 * system_.coupling + coupling_);
    coupling_ += system_.coupling;

    const Linkage& linkage = context_.model().linkage();
    if (!system_.points.Factor(Spline::kPinned, joint_damping_ = damping_ * metric_, linkage)) {
      return false;
    }
    system_.points.Solve(step_.points = gradient);
    system_.points.Solve(following_ = coupling_);
    step_.stretch = (coupling_.dot(step_.points) - slope) /
                    (curvature - coupling_.dot(following_) + settings_.stretch_damping);
    step_.points = step_.stretch * (dragged_ - following_) - step_.points;
    linkage.TieRates(step_.points.reshaped(metric_.size(), spline_.points.cols()));
    return step_.points.allFinite();
  }

  // Backtracks until the cost falls. Returns what a whole step would have gained, at that rate.
  double TakeStep(double cost) {
    double share = std::min({barrier_.LongestShare(step_),
                             settings_.max_step / step_.points.lpNorm<Eigen::Infinity>(),
                             settings_.max_stretch / std::abs(step_.stretch)});
    const double first_share = share;
    for (int trials = 0; trials < settings_.trials_per_step && share > settings_.min_share;) {
      trial_ = spline_;
      trial_.points.reshaped() += share * step_.points;
      trial_.duration *= 1 + share * step_.stretch;
      PinStart(trial_);
      const double without_rules = Cost(trial_, 0);
      if (!(without_rules < cost)) {
        share *= settings_.barrier_backtrack;
        continue;
      }
      const double rule_cost = Penalize(trial_, trial_model_);
      const double gain = cost - without_rules - rule_cost;
      if (gain > 0) {
        std::swap(spline_, trial_);
        std::swap(rules_model_, trial_model_);
        rule_cost_ = rule_cost;
        extremes_ = penalty_.extremes();
        barrier_.UpdateDuals(barrier_weight_);
        if (trials == 0) damping_ /= settings_.damping_fall;
        return gain / first_share;
      }
      ++trials;
      share *= settings_.rule_backtrack;
      damping_ *= settings_.damping_rise;
    }
    return 0;
  }

  const PlanningContext& context_;
  const TimeOptimizerSettings& settings_;
  PlanningDataPool::Lease arm_;
  VectorXd start_velocity_;
  Spline spline_;
  LimitBarrier barrier_;
  RulePenalty penalty_;
  double barrier_weight_;
  double rule_weight_;
  double damping_;
  VectorXd metric_;  // By joint, its share of the damping.

  // Of `spline_`.
  double rule_cost_ = 0;
  RulePenalty::Extremes extremes_;
  TimedSystem rules_model_;

  // Kept so that an iteration allocates nothing.
  TimedSystem system_;
  TimedSystem trial_model_;
  Spline trial_;
  SplineStep step_;
  VectorXd joint_damping_;
  VectorXd dragged_;
  VectorXd coupling_;
  VectorXd following_;
};

}  // namespace

std::optional<Spline> OptimizeTime(const PlanningContext& context,
                                   const TimeOptimizerSettings& settings, const Path& path,
                                   const VectorXd& start_velocity) {
  const Bounds& bounds = context.rules.bounds(Stage::kContactFree);
  const double min_span = settings.MinSpan(context.model().engine().opt.timestep);
  std::optional<Spline> best;
  PacedPath paced = PacePath(context, Stage::kContactFree, path);
  for (int pass = 0; pass < settings.passes; ++pass) {
    Spline guess = TimePathAtLimits(bounds, paced, min_span, settings);
    const double before = best ? best->duration : guess.duration;
    std::optional<Spline> spline =
        TimeOptimizer(context, settings, std::move(guess), start_velocity).Run();
    if (!spline || (best && spline->duration >= before)) break;
    best = std::move(spline);
    if (paced.corners.empty() || best->duration > settings.repeating_share * before) break;
    paced = PacePath(context, Stage::kContactFree, best->Polygon());
  }
  return best;
}

}  // namespace insat
