#include "core/spline/spline_optimizer.h"

#include <algorithm>
#include <atomic>
#include <limits>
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
    OptimizedSpline best = Measure(spline_);
    double cost = best.cost;
    bool tunnels = best.tunnels;
    double damping = solver_.first_damping;
    const int iterations =
        round_.iterations * (cost_settings_.extra_effort_weight.size() > 0 ? solver_.effort_patience : 1);
    for (int i = 0, idle = 0; i < iterations && idle < solver_.max_idle_steps; ++i) {
      Expand();
      if (context_.stop()) break;
      const double before = best.cost;
      for (int retry = 0; retry < solver_.trials_per_step; ++retry) {
        OptimizedSpline trial = Measure(Step(damping));
        // A thin wall costs little to be in, so a long step could otherwise pay its way through.
        if (trial.tunnels && !tunnels) trial.cost = std::numeric_limits<double>::infinity();
        if (!(trial.cost < cost)) {
          damping *= solver_.damping_rise;
        } else if (retry == 0) {
          damping /= solver_.damping_fall;
        }
        if (!(trial.cost < cost * (1 + solver_.uphill_share * retry))) continue;
        cost = trial.cost;
        tunnels = trial.tunnels;
        spline_ = trial.spline;
        if (cost < best.cost) best = std::move(trial);
        break;
      }
      idle = before - best.cost < solver_.min_gain * before ? idle + 1 : 0;
    }
    return best;
  }

 private:
  template <typename Visit>
  void ForEachSample(const Spline& spline, const Visit& visit) const {
    context_.executor.ParallelChunks(samples_, [&](int begin, int end) {
      const auto arm = context_.arms.Borrow();
      for (int i = begin; i < end && !context_.stop(); ++i) {
        SplineSample sample(*arm, context_.rules, cost_settings_, round_, spline, (i + 0.5) * spline.duration / samples_);
        visit(i, sample);
      }
    });
  }

  OptimizedSpline Measure(Spline spline) const {
    Eigen::Matrix4Xd figures = Eigen::Matrix4Xd::Zero(4, samples_);
    std::atomic<bool> tunnels = false;
    ForEachSample(spline, [&](int i, const SplineSample& sample) {
      if (sample.tunnels()) tunnels = true;
      figures.col(i) << sample.cost(), sample.TrueLoad(round_.support_range / 2),
          sample.depth(), sample.contact_overspeed();
    });
    const double cost = figures.row(0).mean() * spline.duration;
    return {std::move(spline), cost, figures.row(1).maxCoeff(), figures.row(2).maxCoeff(),
            figures.row(3), tunnels};
  }

  // Sums the samples' models into a banded system over the free control points.
  void Expand() {
    std::vector<Quadratic> models(samples_);
    ForEachSample(spline_, [&](int i, SplineSample& sample) { models[i] = sample.Expand(); });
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
    const VectorXd metric =
        (context_.model().lever().cwiseAbs2().array() + solver_.damping_floor) * round_.samples_per_span;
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
