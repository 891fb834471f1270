#include "core/shooting/norm_cost.h"

#include <algorithm>

namespace insat {
namespace {

// Caps how much more a bad stage can matter than a good one, at e to this power.
constexpr double kMaxRiskExponent = 3;

}  // namespace

RiskTransform::RiskTransform(double cost, double risk) {
  const double curved = risk > 0 ? std::min(cost, kMaxRiskExponent / risk) : cost;
  slope = std::exp(risk * curved);
  value = (risk == 0 ? curved : std::expm1(risk * curved) / risk) + slope * (cost - curved);
  curvature = cost > curved ? 0 : risk * slope;
}

NormCost::NormCost(int variables, Quadratic* expansion) : expansion_(expansion) {
  if (expansion_ == nullptr) return;
  expansion_->gradient.setZero(variables);
  expansion_->hessian.setZero(variables, variables);
}

void NormCost::Expand(double weight, double norm, const VectorView& residual, int first_variable,
                      const Eigen::MatrixXd& jacobian) {
  const Eigen::Index count = jacobian.cols();
  const Eigen::VectorXd slope = jacobian.transpose() * residual / norm;
  expansion_->gradient.segment(first_variable, count) += weight * slope;
  auto block = expansion_->hessian.block(first_variable, first_variable, count, count);
  block.noalias() += (weight / norm) * jacobian.transpose() * jacobian;
  block.noalias() -= (weight / norm) * slope * slope.transpose();
}

void NormCost::AddDiagonal(double weight, const VectorView& residual, int first_variable,
                           const VectorView& slope) {
  const double norm = std::sqrt(residual.squaredNorm() + 1);
  sum_ += weight * (norm - 1);
  if (expansion_ == nullptr) return;
  const Eigen::Index count = slope.size();
  const auto by_variable = slope.cwiseProduct(residual) / norm;
  expansion_->gradient.segment(first_variable, count) += weight * by_variable;
  auto block = expansion_->hessian.block(first_variable, first_variable, count, count);
  block.diagonal() += (weight / norm) * slope.cwiseAbs2();
  for (Eigen::Index i = 0; i < count; ++i)
    block.col(i) -= (weight / norm * by_variable[i]) * by_variable;
}

double NormCost::Finish(double risk, double scale) {
  const RiskTransform transform(sum_, risk);
  if (expansion_ != nullptr) {
    expansion_->hessian *= scale * transform.slope;
    expansion_->hessian.noalias() +=
        scale * transform.curvature * expansion_->gradient * expansion_->gradient.transpose();
    expansion_->gradient *= scale * transform.slope;
  }
  return scale * transform.value;
}

}  // namespace insat
