#include "clients/cli/export/spline_fit.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/spline/banded_system.h"

// The fit is a convex quadratic program with a banded Hessian. It is solved by a primal-dual
// interior-point method that need not start inside the limits (Nocedal and Wright, "Numerical
// Optimization", section 16.6). Positions are scaled so that their range is from 0 to 1.

namespace insat {
namespace {

// Of a limit. The rest is for rounding, here and in a controller.
constexpr double kFittedShare = 0.999;
constexpr int kMaxFitIterations = 150;
constexpr double kCentering = 0.2;        // Each step aims at this share of the duality gap.
constexpr double kToBoundary = 0.995;     // The share of the way to zero that a slack may go.
constexpr double kFinalGap = 1e-14;       // A smaller one is lost in the factor's rounding.
constexpr double kFinalResidual = 1e-10;  // Of a constraint, as a share of its bound.

// A weighted sum of four control points in a row, less an offset.
struct SpanSum {
  double Linear(const Eigen::VectorXd& points) const {
    return weights.dot(points.segment<4>(first));
  }
  double At(const Eigen::VectorXd& points) const { return Linear(points) - offset; }

  int first = 0;
  Eigen::Vector4d weights;
  double offset = 0;
};

// sum + slack = 0, with a slack that stays positive.
struct Inequality {
  SpanSum sum;
  double slack = 1;
  double dual = 1;
  double slack_step = 0;
  double dual_step = 0;
};

// Only of quantities that depend on a free control point.
std::vector<Inequality> LimitInequalities(const Spline& spline, const MotionLimits& limits) {
  const double span = spline.duration / spline.spans();
  const double range = limits.upper - limits.lower;
  std::vector<Inequality> inequalities;
  const auto bound = [&](int first, const Eigen::Vector4d& differences, double limit) {
    if (std::isinf(limit)) return;
    const Eigen::Vector4d weights = differences * range / (kFittedShare * limit);
    inequalities.push_back({{first, weights, 1}});
    inequalities.push_back({{first, -weights, 1}});
  };
  for (int first = 0; first < spline.spans(); ++first) {
    bound(first, {-1, 3, -3, 1}, limits.jerk * span * span * span);
    if (first + 1 < spline.spans()) bound(first, {0, 1, -2, 1}, limits.acceleration * span * span);
    if (first + 2 < spline.spans()) bound(first, {0, 0, -1, 1}, limits.velocity * span);
    if (first + 3 < spline.spans()) {
      inequalities.push_back({{first, {0, 0, 0, 1}, 1}});
      inequalities.push_back({{first, {0, 0, 0, -1}, 0}});
    }
  }
  return inequalities;
}

// Finds the Newton steps of the slacks and duals, and returns the share of them that may be taken.
double FindStepShare(const Eigen::VectorXd& points, const Eigen::VectorXd& step, double gap,
                     std::vector<Inequality>& inequalities) {
  double share = 1;
  for (auto& [sum, slack, dual, slack_step, dual_step] : inequalities) {
    slack_step = -sum.At(points) - slack - sum.Linear(step);
    dual_step = (gap - dual * slack_step) / slack - dual;
    if (slack_step < 0) share = std::min(share, -kToBoundary * slack / slack_step);
    if (dual_step < 0) share = std::min(share, -kToBoundary * dual / dual_step);
  }
  return share;
}

// Minimises the sum of the squares of `residuals`. The answer may break an inequality.
void SolveQuadraticProgram(const std::vector<SpanSum>& residuals,
                           std::vector<Inequality> inequalities, Eigen::VectorXd& points) {
  const Eigen::VectorXd no_damping = Eigen::VectorXd::Zero(1);
  BandedSystem system;
  for (int iteration = 0; iteration < kMaxFitIterations; ++iteration) {
    double gap = 0;
    double infeasibility = 0;
    for (const Inequality& each : inequalities) {
      gap += each.slack * each.dual / static_cast<double>(inequalities.size());
      infeasibility = std::max(infeasibility, each.sum.At(points));
    }
    if (gap < kFinalGap && infeasibility < kFinalResidual) return;
    gap *= kCentering;

    system.Reset(1, 0, static_cast<int>(points.size()));
    for (const SpanSum& sum : residuals) system.Add(sum.first, 0, sum.weights, sum.At(points), 1);
    for (const Inequality& each : inequalities) {
      const double miss = each.sum.At(points) + each.slack;
      system.Add(each.sum.first, 0, each.sum.weights, (gap + each.dual * miss) / each.slack,
                 each.dual / each.slack);
    }
    if (!system.Factor(Spline::kPinned, no_damping)) return;
    Eigen::VectorXd step = -system.gradient();
    system.Solve(step);

    const double share = FindStepShare(points, step, gap, inequalities);
    points += share * step;
    for (Inequality& each : inequalities) {
      each.slack += share * each.slack_step;
      each.dual += share * each.dual_step;
    }
  }
}

bool KeepsRateLimits(const Spline& spline, const MotionLimits& limits) {
  const double span = spline.duration / spline.spans();
  const auto rates = [&](const Eigen::ArrayXd& values) -> Eigen::ArrayXd {
    return (values.tail(values.size() - 1) - values.head(values.size() - 1)) / span;
  };
  const Eigen::ArrayXd velocities = rates(spline.points.row(0).transpose());
  // The first two are the start's own, which may be the limit itself but for rounding.
  return (velocities.tail(spline.spans()).abs() <= limits.velocity).all() &&
         std::abs(velocities[0]) <= (1 + kFinalResidual) * limits.velocity &&
         (rates(velocities).abs() <= limits.acceleration).all() &&
         (rates(rates(velocities)).abs() <= limits.jerk).all();
}

}  // namespace

bool FitWithinLimits(const Eigen::VectorXd& times, const Eigen::VectorXd& positions,
                     const MotionLimits& limits, double smoothing_time, Spline& spline) {
  const double range = limits.upper - limits.lower;
  const int free = spline.spans() - Spline::kPinned;
  auto free_points = spline.points.row(0).segment(Spline::kPinned, free);
  free_points.setConstant(limits.lower + range / 2);
  if (range == 0) return KeepsRateLimits(spline, limits);

  std::vector<SpanSum> residuals;
  for (Eigen::Index k = 0; k < times.size(); ++k) {
    const Spline::Basis basis = spline.BasisAt(times[k]);
    residuals.push_back({basis.first, basis.weights.col(0), (positions[k] - limits.lower) / range});
  }
  const double jerk_scale =
      std::pow(smoothing_time, 3) * std::sqrt(static_cast<double>(times.size()) / spline.spans());
  for (int first = 0; first < spline.spans(); ++first) {
    residuals.push_back({first, jerk_scale * spline.JerkWeights()});
  }
  Eigen::VectorXd points = (spline.points.row(0).transpose().array() - limits.lower) / range;
  SolveQuadraticProgram(residuals, LimitInequalities(spline, limits), points);
  for (int i = 0; i < free; ++i) {
    free_points[i] =
        std::clamp(limits.lower + range * points[Spline::kPinned + i], limits.lower, limits.upper);
  }
  return KeepsRateLimits(spline, limits);
}

}  // namespace insat
