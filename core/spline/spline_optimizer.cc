#include "core/spline/spline_optimizer.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/spline/spline_cost.h"
#include "core/spline/timing.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

SplineRound Adapt(const SplineSettings& settings, SplineRound round) {
  if (!settings.supports_at_a_distance) round.support_range = settings.touching_range;
  return round;
}

// Levenberg-Marquardt over the free control points.
class SplineOptimizer {
 public:
  SplineOptimizer(const PlanningContext& context, const SplineSettings& settings,
                  const SplineRound& round, Spline spline)
      : context_(context),
        cost_settings_(settings.cost),
        solver_(settings.solver),
        round_(Adapt(settings, round)),
        spline_(std::move(spline)),
        n_(context.model().joint_count()),
        samples_(round.samples_per_span * spline_.spans()) {}

  OptimizedSpline Run() {
    Iterate current;
    Iterate trial;
    Measure(spline_, current);
    OptimizedSpline best = current.summary;
    double damping = solver_.first_damping;
    const bool saves_effort = cost_settings_.extra_effort_weight.size() > 0;
    const int iterations = round_.iterations * (saves_effort ? solver_.effort_patience : 1);
    for (int i = 0, idle = 0; i < iterations && idle < solver_.max_idle_steps; ++i) {
      Expand(current.samples);
      if (context_.stop()) break;
      const double before = best.cost;
      const double cost = current.summary.cost;
      for (int retry = 0; retry < solver_.trials_per_step; ++retry) {
        Measure(Step(damping), trial);
        // A thin wall costs little to be in, so a long step could otherwise pay its way through.
        const bool barred = trial.summary.tunnels && !current.summary.tunnels;
        if (barred || !(trial.summary.cost < cost)) {
          damping *= solver_.damping_rise;
        } else if (retry == 0) {
          damping /= solver_.damping_fall;
        }
        if (barred || !(trial.summary.cost < cost * (1 + solver_.uphill_share * retry))) continue;
        std::swap(current, trial);
        spline_ = current.summary.spline;
        if (current.summary.cost < best.cost) best = current.summary;
        break;
      }
      idle = before - best.cost < solver_.min_gain * before ? idle + 1 : 0;
    }
    return best;
  }

 private:
  using Samples = std::vector<std::optional<SplineSample>>;  // Missing or stale only after a stop.
  struct Iterate {
    OptimizedSpline summary;
    Samples samples;
  };

  template <typename Visit>
  void ForEachSample(const Visit& visit) const {
    context_.executor.ParallelChunks(samples_, [&](int begin, int end) {
      const auto arm = context_.arms.Borrow();
      for (int i = begin; i < end && !context_.stop(); ++i) visit(i, *arm);
    });
  }

  // Overwrites `iterate`, so that its old samples are freed on all the threads too.
  void Measure(Spline spline, Iterate& iterate) const {
    Samples& samples = iterate.samples;
    if (samples.empty()) samples = Samples(samples_);
    ForEachSample([&](int i, PlanningData& arm) {
      samples[i].emplace(arm, context_.rules, cost_settings_, round_, spline,
                         (i + 0.5) * spline.duration / samples_);
    });
    OptimizedSpline summary{.spline = std::move(spline),
                            .contact_overspeed = VectorXd::Zero(samples_)};
    for (int i = 0; i < samples_ && samples[i]; ++i) {
      summary.cost += samples[i]->cost() * summary.spline.duration / samples_;
      summary.load = std::max(summary.load, samples[i]->TrueLoad(round_.support_range / 2));
      summary.depth = std::max(summary.depth, samples[i]->depth());
      summary.contact_overspeed[i] = samples[i]->contact_overspeed();
      summary.tunnels |= samples[i]->tunnels();
    }
    iterate.summary = std::move(summary);
  }

  // Sums the samples' models into a banded system over the free control points.
  void Expand(const Samples& samples) {
    std::vector<Quadratic> models(samples_);
    ForEachSample([&](int i, PlanningData& arm) {
      if (samples[i]) models[i] = samples[i]->Expand(arm);
    });
    if (context_.stop()) return;
    context_.arms.jacobians += samples_;
    const int size = n_ * (spline_.spans() - Spline::kPinned);
    const int width = 4 * n_;
    band_.setZero(size, width);
    gradient_.setZero(size);
    for (int i = 0; i < samples_; ++i) {
      const int offset = n_ * (i / round_.samples_per_span - Spline::kPinned);
      const int first = std::max(0, -offset);
      for (int row = first; row < std::min(width, size - offset); ++row) {
        const int count = row - first + 1;
        gradient_[offset + row] += models[i].gradient[row];
        band_.row(offset + row).tail(count) += models[i].hessian.col(row).segment(first, count);
      }
    }
  }

  Spline Step(double damping) const {
    const auto size = static_cast<int>(band_.rows());
    const auto width = static_cast<int>(band_.cols());
    Spline trial = spline_;
    RowMatrix factor = band_;
    const VectorXd metric = (context_.model().lever().cwiseAbs2().array() + solver_.damping_floor) *
                            round_.samples_per_span;
    factor.col(width - 1) += damping * metric.replicate(size / n_, 1);
    if (mju_cholFactorBand(factor.data(), size, width, 0, 0, 0) <= 0) return trial;
    MatrixXd step(n_, size / n_);
    mju_cholSolveBand(step.data(), factor.data(), gradient_.data(), size, width, 0);
    if (!step.allFinite()) return trial;
    step *= std::min(1.0, solver_.max_step / step.lpNorm<Eigen::Infinity>());
    trial.points.middleCols(Spline::kPinned, step.cols()) -= step;
    return trial;
  }

  const PlanningContext& context_;
  const SplineCostSettings& cost_settings_;
  const LevenbergMarquardtSettings& solver_;
  const SplineRound round_;
  Spline spline_;
  int n_;
  int samples_;
  RowMatrix band_;  // In MuJoCo's band format: each row ends on the diagonal.
  VectorXd gradient_;
};

}  // namespace

std::optional<OptimizedSpline> OptimizeSpline(const PlanningContext& context,
                                              const SplineSettings& settings, Spline spline) {
  const auto run = [&](const SplineRound& round) {
    return SplineOptimizer(context, settings, round, spline).Run();
  };
  const auto retime = [&](const OptimizedSpline& result) {
    return Retime(context.model(), result.spline, result.contact_overspeed, settings.timing);
  };
  for (int i = 0; i < settings.max_retimings; ++i) {
    const OptimizedSpline loose = run(settings.loose);
    if (loose.depth > settings.hopeless_depth) return std::nullopt;
    spline = retime(loose);
    const bool overlong = spline.duration > settings.timing.long_duration + 0.1;
    const double share = overlong ? settings.overlong_slack_share : settings.slack_share;
    if (spline.duration < settings.slack_duration ||
        spline.duration > share * loose.spline.duration) {
      break;
    }
  }
  const OptimizedSpline firm = run(settings.firm);
  if (firm.depth > settings.hopeless_depth) return std::nullopt;
  spline = retime(firm);
  return run(settings.exact);
}

VectorXd FeedForward(PlanningData& arm, const RuleSet& rules, const SplineSettings& settings,
                     const Spline& spline, double time) {
  const SplineRound round = Adapt(settings, settings.feed_forward);
  return SplineSample(arm, rules, settings.cost, round, spline, time).torque();
}

}  // namespace insat
