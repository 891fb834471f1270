#include "core/optimize/path_shaping.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/optimize/path_cost.h"
#include "core/optimize/timing.h"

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
constexpr int kMostRetimings = 5;

constexpr double kFirstDamping = 3;
constexpr double kDampingRise = 6;
constexpr double kDampingFall = 3;
constexpr double kDampingFloor = 0.1;  // m²: added to each joint's squared lever in the damping.
constexpr double kLongestStep = 0.25;  // rad: more could carry a link through a wall.
constexpr int kTrialsPerStep = 4;
// The cost jumps a little as contact points come and go. So that this cannot trap the descent, each
// retry of a step may go uphill by this much more of the cost.
constexpr double kUphillShare = 0.02;
// A round ends after this many steps in a row that gain less than this share of the cost.
constexpr int kMostIdleSteps = 3;
constexpr double kLeastGain = 0.005;
constexpr int kThriftPatience = 3;  // Saving effort is worth this many times the iterations.

Strictness Adapt(const Workbench& bench, Strictness strictness) {
  if (!bench.virtual_contact) strictness.support_range = kTouchingRange;
  strictness.briskness = bench.briskness;
  strictness.thrift = bench.thrift.size() > 0 ? &bench.thrift : nullptr;
  return strictness;
}

// Levenberg-Marquardt over the free control points.
class Shaper {
 public:
  Shaper(const Workbench& bench, const Round& round, Spline spline)
      : bench_(bench),
        round_(round),
        strictness_(Adapt(bench, round.strictness)),
        spline_(std::move(spline)),
        n_(bench.model().joint_count()),
        samples_(round.samples_per_span * spline_.spans()) {}

  Reference Run() {
    Reference best = Measure(spline_);
    double cost = best.cost;
    double damping = kFirstDamping;
    const int iterations =
        round_.iterations * (strictness_.thrift != nullptr ? kThriftPatience : 1);
    for (int i = 0, idle = 0; i < iterations && idle < kMostIdleSteps; ++i) {
      Expand();
      if (bench_.stop()) break;
      const double before = best.cost;
      for (int retry = 0; retry < kTrialsPerStep; ++retry) {
        Reference trial = Measure(Step(damping));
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
      idle = before - best.cost < kLeastGain * before ? idle + 1 : 0;
    }
    return best;
  }

 private:
  template <typename Visit>
  void ForEachSample(const Spline& spline, const Visit& visit) const {
    bench_.executor.ParallelChunks(samples_, [&](int begin, int end) {
      const auto simulator = bench_.simulators.Borrow();
      for (int i = begin; i < end && !bench_.stop(); ++i) {
        PathSample sample(*simulator, strictness_, spline, (i + 0.5) * spline.duration / samples_);
        visit(i, sample);
      }
    });
  }

  Reference Measure(Spline spline) const {
    Eigen::Matrix4Xd figures = Eigen::Matrix4Xd::Zero(4, samples_);
    ForEachSample(spline, [&](int i, const PathSample& sample) {
      figures.col(i) << sample.cost(), sample.TrueLoad(strictness_.support_range / 2),
          sample.depth(), sample.harshness();
    });
    const double cost = figures.row(0).mean() * spline.duration;
    return {std::move(spline), cost, figures.row(1).maxCoeff(), figures.row(2).maxCoeff(),
            figures.row(3)};
  }

  // Sums the samples' models into a banded system over the free control points.
  void Expand() {
    std::vector<Quadratic> models(samples_);
    ForEachSample(spline_, [&](int i, PathSample& sample) { models[i] = sample.Expand(); });
    if (bench_.stop()) return;
    bench_.simulators.jacobians += samples_;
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
        (bench_.model().lever().cwiseAbs2().array() + kDampingFloor) * round_.samples_per_span;
    factor.col(width - 1) += damping * metric.replicate(size / n_, 1);
    if (mju_cholFactorBand(factor.data(), size, width, 0, 0, 0) <= 0) return trial;
    MatrixXd step(n_, size / n_);
    mju_cholSolveBand(step.data(), factor.data(), gradient_.data(), size, width, 0);
    if (!step.allFinite()) return trial;
    step *= std::min(1.0, kLongestStep / step.lpNorm<Eigen::Infinity>());
    trial.points.middleCols(Spline::kPinned, step.cols()) -= step;
    return trial;
  }

  const Workbench& bench_;
  const Round& round_;
  Strictness strictness_;
  Spline spline_;
  int n_;
  int samples_;
  RowMatrix band_;  // In MuJoCo's band format: each row ends on the diagonal.
  VectorXd gradient_;
};

}  // namespace

std::optional<Reference> ShapePath(const Workbench& bench, Spline spline) {
  for (int i = 0; i < kMostRetimings; ++i) {
    const Reference loose = Shaper(bench, kLoose, spline).Run();
    if (loose.depth > kHopelessDepth) return std::nullopt;
    spline = Retime(bench.model(), loose.spline, loose.harshness, bench.pace);
    const double share = spline.duration > kLongMotion + 0.1 ? kOverlongSlackShare : kSlackShare;
    if (spline.duration < kSlackDuration || spline.duration > share * loose.spline.duration) break;
  }
  const Reference firm = Shaper(bench, kFirm, spline).Run();
  if (firm.depth > kHopelessDepth) return std::nullopt;
  return Shaper(bench, kExact, Retime(bench.model(), firm.spline, firm.harshness, bench.pace))
      .Run();
}

VectorXd FeedForward(const Workbench& bench, Simulator& simulator, const Spline& spline,
                     double time) {
  Strictness strictness = Adapt(bench, kExact.strictness);
  strictness.gap_scale = kFeedForwardGapScale;
  return PathSample(simulator, strictness, spline, time).torque();
}

}  // namespace insat
