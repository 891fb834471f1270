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

constexpr double kTouchingRange = 0.005;  // m: a support this near is reached by sagging.
constexpr double kHopelessDepth = 0.015;  // m: a link this deep is caught in a wall.

// A motion is shaped in rounds, each stricter than the last, so that it can first slide freely over
// the scene and is only then pressed onto it.
struct Round {
  Strictness strictness;
  int samples_per_span;
  int iterations;
};
constexpr Round kLoose = {{0.15, 0.01, 0.005, 0.8, 200}, 2, 20};
constexpr Round kFirm = {{0.06, 0.002, 0.002, 0.8, 500}, 3, 15};
constexpr Round kExact = {{0.02, 0.0004, 0.0007, 0.82, 1000}, 5, 10};
// Feed-forward leans more readily than shaping does, since the arm closes a small gap by sagging.
constexpr double kFeedForwardGapScale = 0.001;  // m
// A motion that is still this long (s) after retiming cut it to this share has more slack to lose.
// One that is over kLongMotion is worth another pass for much less.
constexpr double kSlackDuration = 5;
constexpr double kSlackShare = 0.8;
constexpr double kOverlongSlackShare = 0.99;
constexpr int kMaxRetimings = 5;

constexpr double kFirstDamping = 3;
constexpr double kDampingRise = 6;
constexpr double kDampingFall = 3;
constexpr double kDampingFloor = 0.1;  // m²: added to each joint's squared lever in the damping.
constexpr double kMaxStep = 0.25;  // rad: more could carry a link through a wall.
constexpr int kTrialsPerStep = 4;
// The cost jumps a little as contact points come and go. So that this cannot trap the descent, each
// retry of a step may go uphill by this much more of the cost.
constexpr double kUphillShare = 0.02;
// A round ends after this many steps in a row that gain less than this share of the cost.
constexpr int kMaxIdleSteps = 3;
constexpr double kMinGain = 0.005;
constexpr int kThriftPatience = 3;  // Saving effort is worth this many times the iterations.

Strictness Adapt(const PlanningContext& context, Strictness strictness) {
  if (!context.virtual_contact) strictness.support_range = kTouchingRange;
  strictness.contact_speed_scale = context.contact_speed_scale;
  strictness.thrift = context.thrift.size() > 0 ? &context.thrift : nullptr;
  return strictness;
}

// Levenberg-Marquardt over the free control points.
class SplineOptimizer {
 public:
  SplineOptimizer(const PlanningContext& context, const Round& round, Spline spline)
      : context_(context),
        round_(round),
        strictness_(Adapt(context, round.strictness)),
        spline_(std::move(spline)),
        n_(context.model().joint_count()),
        samples_(round.samples_per_span * spline_.spans()) {}

  OptimizedSpline Run() {
    OptimizedSpline best = Measure(spline_);
    double cost = best.cost;
    double damping = kFirstDamping;
    const int iterations =
        round_.iterations * (strictness_.thrift != nullptr ? kThriftPatience : 1);
    for (int i = 0, idle = 0; i < iterations && idle < kMaxIdleSteps; ++i) {
      Expand();
      if (context_.stop()) break;
      const double before = best.cost;
      for (int retry = 0; retry < kTrialsPerStep; ++retry) {
        OptimizedSpline trial = Measure(Step(damping));
        if (!(trial.cost < cost)) {
          damping *= kDampingRise;
        } else if (retry == 0) {
          damping /= kDampingFall;
        }
        if (!(trial.cost < cost * (1 + kUphillShare * retry))) continue;
        cost = trial.cost;
        spline_ = trial.spline;
        if (cost < best.cost) best = std::move(trial);
        break;
      }
      idle = before - best.cost < kMinGain * before ? idle + 1 : 0;
    }
    return best;
  }

 private:
  template <typename Visit>
  void ForEachSample(const Spline& spline, const Visit& visit) const {
    context_.executor.ParallelChunks(samples_, [&](int begin, int end) {
      const auto arm = context_.arms.Borrow();
      for (int i = begin; i < end && !context_.stop(); ++i) {
        SplineSample sample(*arm, strictness_, spline, (i + 0.5) * spline.duration / samples_);
        visit(i, sample);
      }
    });
  }

  OptimizedSpline Measure(Spline spline) const {
    Eigen::Matrix4Xd figures = Eigen::Matrix4Xd::Zero(4, samples_);
    ForEachSample(spline, [&](int i, const SplineSample& sample) {
      figures.col(i) << sample.cost(), sample.TrueLoad(strictness_.support_range / 2),
          sample.depth(), sample.contact_overspeed();
    });
    const double cost = figures.row(0).mean() * spline.duration;
    return {std::move(spline), cost, figures.row(1).maxCoeff(), figures.row(2).maxCoeff(),
            figures.row(3)};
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
        (context_.model().lever().cwiseAbs2().array() + kDampingFloor) * round_.samples_per_span;
    factor.col(width - 1) += damping * metric.replicate(size / n_, 1);
    if (mju_cholFactorBand(factor.data(), size, width, 0, 0, 0) <= 0) return trial;
    MatrixXd step(n_, size / n_);
    mju_cholSolveBand(step.data(), factor.data(), gradient_.data(), size, width, 0);
    if (!step.allFinite()) return trial;
    step *= std::min(1.0, kMaxStep / step.lpNorm<Eigen::Infinity>());
    trial.points.middleCols(Spline::kPinned, step.cols()) -= step;
    return trial;
  }

  const PlanningContext& context_;
  const Round& round_;
  Strictness strictness_;
  Spline spline_;
  int n_;
  int samples_;
  RowMatrix band_;  // In MuJoCo's band format: each row ends on the diagonal.
  VectorXd gradient_;
};

}  // namespace

std::optional<OptimizedSpline> OptimizeSpline(const PlanningContext& context, Spline spline) {
  for (int i = 0; i < kMaxRetimings; ++i) {
    const OptimizedSpline loose = SplineOptimizer(context, kLoose, spline).Run();
    if (loose.depth > kHopelessDepth) return std::nullopt;
    spline = Retime(context.model(), loose.spline, loose.contact_overspeed, context.pace);
    const double share = spline.duration > kLongMotion + 0.1 ? kOverlongSlackShare : kSlackShare;
    if (spline.duration < kSlackDuration || spline.duration > share * loose.spline.duration) break;
  }
  const OptimizedSpline firm = SplineOptimizer(context, kFirm, spline).Run();
  if (firm.depth > kHopelessDepth) return std::nullopt;
  return SplineOptimizer(context, kExact, Retime(context.model(), firm.spline, firm.contact_overspeed, context.pace))
      .Run();
}

VectorXd FeedForward(const PlanningContext& context, PlanningData& arm, const Spline& spline,
                     double time) {
  Strictness strictness = Adapt(context, kExact.strictness);
  strictness.gap_scale = kFeedForwardGapScale;
  return SplineSample(arm, strictness, spline, time).torque();
}

}  // namespace insat
