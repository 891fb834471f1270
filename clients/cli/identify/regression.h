#pragma once

#include <Eigen/Core>
#include <vector>

namespace insat::identify {

// What one instant says of the parameters x: value ≈ regressor · x.
struct Observation {
  Eigen::MatrixXd regressor;
  Eigen::VectorXd value;
  // The share of an independent observation that it counts for, as neighbours share their errors.
  double share = 1;
};

// What is known of the parameters beforehand, each by itself.
struct Prior {
  Eigen::VectorXd mean;
  Eigen::VectorXd deviation;  // Positive.
};

struct Posterior {
  double Deviation(Eigen::Index parameter) const;

  Eigen::VectorXd mean;
  Eigen::MatrixXd covariance;
  std::vector<double> misfits;  // By observation, the RMS of its residuals.
};

// Bayesian linear regression that discounts outliers, by iteratively reweighted least squares with
// Cauchy's loss. The noise's deviation is estimated from the residuals, and is at least
// `min_noise`. With no observations, it returns the prior. Each has at least one row.
Posterior FitRobustly(const std::vector<Observation>& observations, const Prior& prior,
                      double min_noise);

}  // namespace insat::identify
