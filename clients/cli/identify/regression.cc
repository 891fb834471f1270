#include "clients/cli/identify/regression.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace insat::identify {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int kReweightings = 15;  // The weights have settled by then.
// In deviations of the noise: the misfit that halves a weight. It is the usual one, which keeps 95%
// of the efficiency of least squares.
constexpr double kCauchyWidth = 2.385;
constexpr double kDeviationPerMedian = 1.483;  // Of a normal variable's magnitude.

// In units of the prior's deviations, so that the normal equations are well conditioned.
Posterior SolveWeighted(const std::vector<Observation>& observations,
                        const std::vector<double>& weights, const Prior& prior) {
  const Eigen::Index size = prior.mean.size();
  MatrixXd information = MatrixXd::Identity(size, size);
  VectorXd evidence = VectorXd::Zero(size);
  for (std::size_t i = 0; i < observations.size(); ++i) {
    const auto& [regressor, value, share] = observations[i];
    const MatrixXd scaled = regressor * prior.deviation.asDiagonal();
    information += share * weights[i] * scaled.transpose() * scaled;
    evidence += share * weights[i] * scaled.transpose() * (value - regressor * prior.mean);
  }
  const MatrixXd spread =
      prior.deviation.asDiagonal() * information.ldlt().solve(MatrixXd::Identity(size, size));
  Posterior posterior = {prior.mean + spread * evidence, spread * prior.deviation.asDiagonal()};
  for (const auto& [regressor, value, share] : observations) {
    posterior.misfits.push_back((value - regressor * posterior.mean).norm() /
                                std::sqrt(value.size()));
  }
  return posterior;
}

// Each misfit counts by its share, so that a long rest, which any model fits, does not hide the
// errors in motion.
double MedianMisfit(const std::vector<Observation>& observations,
                    const std::vector<double>& misfits) {
  std::vector<std::size_t> order(misfits.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return misfits[i]; });
  double half = 0;
  for (const Observation& observation : observations) half += observation.share / 2;
  for (const std::size_t i : order) {
    half -= observations[i].share;
    if (half <= 0) return misfits[i];
  }
  return 0;
}

}  // namespace

double Posterior::Deviation(Eigen::Index parameter) const {
  return std::sqrt(covariance(parameter, parameter));
}

Posterior FitRobustly(const std::vector<Observation>& observations, const Prior& prior,
                      double min_noise) {
  std::vector<double> weights(observations.size(), 1 / (min_noise * min_noise));
  Posterior posterior = SolveWeighted(observations, weights, prior);
  for (int round = 0; round < kReweightings && posterior.mean.allFinite(); ++round) {
    const double noise =
        std::max(min_noise, kDeviationPerMedian * MedianMisfit(observations, posterior.misfits));
    for (std::size_t i = 0; i < weights.size(); ++i) {
      weights[i] = 1 / (noise * noise + std::pow(posterior.misfits[i] / kCauchyWidth, 2));
    }
    posterior = SolveWeighted(observations, weights, prior);
  }
  return posterior;
}

}  // namespace insat::identify
