#include "core/spline/spline_cost.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "core/dynamics/support.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::Vector3d;
using Eigen::VectorXd;

// Weights are relative to that of one joint moving at its cruise speed.
constexpr double kPathEffortWeight = 0.5;    // For a joint at its torque limit.
constexpr double kPathForceWeight = 2;       // For leaning with the arm's whole weight.
constexpr double kSmoothingTime = 0.25;      // s: reaching cruise speed in this time costs 1.
constexpr double kSpeedLevel = 0.82;         // Above this share of the limit,
constexpr double kSpeedingWeight = 1000;     // speed costs this, times its square.
constexpr double kAccelerationLevel = 0.65;  // Likewise.
constexpr double kJoltWeight = 100;
constexpr double kStopMargin = 0.03;        // rad: nearer to a joint's stop than this
constexpr double kStopWeight = 1e4;         // costs this, times its square.
constexpr double kComfortDistance = 0.02;   // m: a pair is nudged apart up to here,
constexpr double kComfortWeight = 1;        // at this cost when touching.
constexpr double kPathClearance = 0.01;     // m: nearer than this, a forbidden pair is penetrating,
constexpr double kClearanceSoftness = 1.5;  // though on a scale this many times as long.
constexpr double kSlipSpeed = 0.05;         // m/s: friction builds up over this slip.
constexpr double kTouchDownSpeed = 0.15;    // m/s at which a pair may meet,
constexpr double kBrakingTime = 0.1;        // plus what takes this long (s) to close its gap,
constexpr double kImpactRange = 0.06;       // within this range (m).
constexpr double kImpactScale = 0.1;        // m/s more than that costs 1.
constexpr double kPathNudge = 1e-6;         // For finite differences.

// How far each value lies outside [lower, upper], with its sign.
VectorXd Outside(const VectorXd& value, const VectorXd& lower, const VectorXd& upper) {
  return value - value.cwiseMax(lower).cwiseMin(upper);
}

// distance / scale, stretched so that it grows without bound at `range`, and its derivative. Terms
// built on it fade out before their pair is lost from sight.
std::pair<double, double> Stretch(double distance, double range, double scale) {
  if (distance <= 0) return {0, 0};
  const double room = std::max(1 - distance / range, 1e-3);
  return {distance / (room * scale), 1 / (room * room * scale)};
}

}  // namespace

SplineSample::SplineSample(PlanningData& arm, const Strictness& strictness, const Spline& spline,
                       double time)
    : arm_(arm),
      model_(arm.model()),
      strictness_(strictness),
      basis_(spline.BasisAt(time)),
      motion_(spline.At(basis_)) {
  arm_.SetPosition(motion_.col(0));
  contacts_ =
      arm_.FindContacts({std::max(strictness.support_range, kImpactRange), kComfortDistance});
  ShareTorque();
  AddDistanceTerms();
  AddMotionTerms();
}

// A unit normal force, and the sliding friction that comes with it.
Vector3d SplineSample::ForceDirection(const Contact& contact, const VectorXd& velocity) const {
  Vector3d slip = contact.jacobian * velocity;
  slip -= contact.normal * contact.normal.dot(slip);
  return contact.normal - model_.pair(contact.pair).friction * slip /
                              std::sqrt(slip.squaredNorm() + kSlipSpeed * kSlipSpeed);
}

void SplineSample::ShareTorque() {
  for (int i = 0; i < std::ssize(contacts_); ++i) {
    const bool near = contacts_[i].distance < strictness_.support_range;
    if (near && model_.pair(contacts_[i].pair).allowed) supports_.push_back(i);
  }
  const VectorXd velocity = motion_.col(1);
  LoadSharing sharing(model_, arm_.FreeTorque(velocity, motion_.col(2)),
                      std::ssize(supports_));
  sharing.effort_weight.setConstant(kPathEffortWeight);
  if (strictness_.thrift != nullptr)
    sharing.effort_weight.head(velocity.size()) += *strictness_.thrift;
  sharing.level = strictness_.load_level;
  sharing.overload_weight = strictness_.overload_weight;
  for (int i = 0; i < std::ssize(supports_); ++i) {
    const Contact& contact = contacts_[supports_[i]];
    sharing.SetForce(i, contact, ForceDirection(contact, velocity));
    const double gap =
        Stretch(contact.distance, strictness_.support_range, strictness_.gap_scale).first;
    sharing.force_weight[i] = kPathForceWeight + gap * gap;
  }
  force_ = ShareLoad(sharing);
  relief_ = std::move(sharing.relief);
  effort_weight_ = std::move(sharing.effort_weight);
  load_ = sharing.free_load - relief_ * force_;
  overload_ = load_ - load_.cwiseMax(-sharing.level).cwiseMin(sharing.level);
  cost_ += (effort_weight_.dot(load_.cwiseAbs2()) + kPathForceWeight * force_.squaredNorm() +
            sharing.overload_weight * overload_.squaredNorm()) /
           2;
}

double SplineSample::TrueLoad(double range) const {
  VectorXd load = load_;
  for (int i = 0; i < std::ssize(supports_); ++i) {
    if (contacts_[supports_[i]].distance > range) load += force_[i] * relief_.col(i);
  }
  return load.lpNorm<Eigen::Infinity>();
}

// The nearer a pair is, the more slowly it should close. Sliding counts too, by the friction: that
// is how fast it throws a contact clear again.
void SplineSample::AddImpactTerm(int index) {
  const Contact& contact = contacts_[index];
  const Vector3d velocity = contact.jacobian * motion_.col(1);
  const Vector3d slip = velocity - contact.normal * contact.normal.dot(velocity);
  const Vector3d harsh = (model_.pair(contact.pair).friction * slip.normalized() - contact.normal) /
                         strictness_.contact_speed_scale;
  const auto [allowance, slope] = Stretch(contact.distance, kImpactRange, kBrakingTime);
  const double excess = harsh.dot(velocity) - kTouchDownSpeed - allowance;
  contact_overspeed_ = std::max(contact_overspeed_, harsh.dot(velocity) / (kTouchDownSpeed + allowance));
  if (excess <= 0) return;
  distance_terms_.push_back({.contact = index,
                             .residual = excess / kImpactScale,
                             .slope = -slope / kImpactScale,
                             .by_velocity = contact.jacobian.transpose() * harsh / kImpactScale});
}

void SplineSample::AddDistanceTerms() {
  for (int i = 0; i < std::ssize(supports_); ++i) {
    if (force_[i] <= 0) continue;
    const auto [gap, slope] =
        Stretch(contacts_[supports_[i]].distance, strictness_.support_range, strictness_.gap_scale);
    distance_terms_.push_back({supports_[i], gap * force_[i], slope * force_[i], i, gap});
  }
  const auto keep_apart = [&](int contact, double distance, double scale) {
    const double shortfall = distance - contacts_[contact].distance;
    if (shortfall > 0) distance_terms_.push_back({contact, shortfall / scale, -1 / scale});
  };
  // Only a pair's nearest point counts, since the others come and go.
  for (int begin = 0, end = 0; begin < std::ssize(contacts_); begin = end) {
    int nearest = begin;
    for (; end < std::ssize(contacts_) && contacts_[end].pair == contacts_[begin].pair; ++end) {
      if (contacts_[end].distance < contacts_[nearest].distance) nearest = end;
    }
    const bool allowed = model_.pair(contacts_[nearest].pair).allowed;
    keep_apart(nearest, kComfortDistance, kComfortDistance / std::sqrt(kComfortWeight));
    keep_apart(nearest, allowed ? 0 : kPathClearance,
               strictness_.depth_scale * (allowed ? 1 : kClearanceSoftness));
    if (allowed) AddImpactTerm(nearest);
    depth_ = std::max(depth_, -contacts_[nearest].distance);
  }
  for (const DistanceTerm& term : distance_terms_) cost_ += term.residual * term.residual / 2;
}

void SplineSample::AddMotionTerms() {
  const JointLimits& limits = model_.limits();
  motion_gradient_.setZero(motion_.rows(), 3);
  motion_curvature_.setZero(motion_.rows(), 3);
  const auto add = [&](int column, const VectorXd& excess, const VectorXd& weight) {
    cost_ += weight.dot(excess.cwiseAbs2()) / 2;
    motion_gradient_.col(column) += weight.cwiseProduct(excess);
    motion_curvature_.col(column) += weight;
  };
  const auto bound = [&](int column, const VectorXd& lower, const VectorXd& upper,
                         const VectorXd& weight) {
    const VectorXd excess = Outside(motion_.col(column), lower, upper);
    if (!excess.isZero(0)) add(column, excess, (excess.array() != 0).select(weight, 0));
  };
  const VectorXd pace = model_.cruise_speed().cwiseAbs2().cwiseInverse();
  add(1, motion_.col(1), pace);
  add(2, motion_.col(2), kSmoothingTime * kSmoothingTime * pace);
  const VectorXd margin = ((limits.upper - limits.lower) / 4).cwiseMin(kStopMargin);
  bound(0, limits.lower + margin, limits.upper - margin,
        VectorXd::Constant(motion_.rows(), kStopWeight));
  bound(1, -kSpeedLevel * limits.velocity, kSpeedLevel * limits.velocity,
        kSpeedingWeight * limits.velocity.cwiseAbs2().cwiseInverse());
  bound(2, -kAccelerationLevel * limits.acceleration, kAccelerationLevel * limits.acceleration,
        kJoltWeight * limits.acceleration.cwiseAbs2().cwiseInverse());
}

// d torque() / d control points, with the normal forces held.
MatrixXd SplineSample::TorqueJacobian() {
  const int n = model_.joint_count();
  const auto torque = [&](const VectorXd& velocity, const std::vector<Contact>& contacts) {
    VectorXd sum = arm_.FreeTorque(velocity, motion_.col(2));
    for (int i = 0; i < std::ssize(supports_); ++i) {
      if (force_[i] <= 0) continue;
      const Contact& contact = contacts[supports_[i]];
      const Vector3d force = model_.weight() * force_[i] * ForceDirection(contact, velocity);
      sum.noalias() -= contact.jacobian.transpose() * force;
    }
    return sum;
  };
  const VectorXd base = load_.head(n).cwiseProduct(model_.limits().torque);
  const MatrixXd by_acceleration = arm_.MassMatrix();
  MatrixXd by_velocity(n, n);
  MatrixXd by_position(n, n);
  for (int j = 0; j < n; ++j) {
    const VectorXd velocity = motion_.col(1) + kPathNudge * VectorXd::Unit(n, j);
    by_velocity.col(j) = (torque(velocity, contacts_) - base) / kPathNudge;
  }
  std::vector<Contact> moved(contacts_.size());
  for (int j = 0; j < n; ++j) {
    arm_.SetPosition(motion_.col(0) + kPathNudge * VectorXd::Unit(n, j));
    for (int i = 0; i < std::ssize(supports_); ++i) {
      const int c = supports_[i];
      if (force_[i] > 0) moved[c] = arm_.Follow(contacts_[c], j, kPathNudge);
    }
    by_position.col(j) = (torque(motion_.col(1), moved) - base) / kPathNudge;
  }
  MatrixXd jacobian(n, 4 * n);
  for (Eigen::Index point = 0; point < 4; ++point) {
    const auto weight = basis_.weights.row(point);
    jacobian.middleCols(point * n, n) =
        weight[0] * by_position + weight[1] * by_velocity + weight[2] * by_acceleration;
  }
  jacobian.array().colwise() /= model_.limits().torque.array();
  return jacobian;
}

Quadratic SplineSample::Expand() {
  const Eigen::Index n = model_.joint_count();
  const Eigen::Index loads = load_.size();
  const Eigen::Index rows = loads + std::ssize(distance_terms_);
  // A joint's effort and overload have the same Jacobian, so they share a row.
  const VectorXd scale = (effort_weight_.array() +
                          strictness_.overload_weight * (overload_.array() != 0).cast<double>())
                             .sqrt();
  VectorXd residual(rows);
  MatrixXd jacobian = MatrixXd::Zero(rows, 4 * n);
  MatrixXd by_force = MatrixXd::Zero(rows, (force_.array() > 0).count());
  residual.head(loads) =
      (effort_weight_.cwiseProduct(load_) + strictness_.overload_weight * overload_)
          .cwiseQuotient(scale);
  jacobian.topRows(n) = scale.head(n).asDiagonal() * TorqueJacobian();
  Eigen::Index row = loads;
  for (const DistanceTerm& term : distance_terms_) {
    MatrixXd slope =
        term.slope * contacts_[term.contact].Gradient() * basis_.weights.col(0).transpose();
    if (term.by_velocity.size() > 0) slope += term.by_velocity * basis_.weights.col(1).transpose();
    residual[row] = term.residual;
    jacobian.row(row) = slope.reshaped().transpose();
    if (term.force >= 0) {  // These terms come first, one for each column.
      by_force.col(row - loads).head(loads) = -scale.cwiseProduct(relief_.col(term.force));
      by_force(row, row - loads) = term.by_force;
    }
    ++row;
  }

  Quadratic model{jacobian.transpose() * residual, jacobian.transpose() * jacobian};
  if (by_force.cols() > 0) {
    // The forces are optimal, so eliminating them changes only the Hessian.
    MatrixXd stiffness = by_force.transpose() * by_force;
    stiffness.diagonal().array() += kPathForceWeight;
    const MatrixXd coupling = stiffness.llt().matrixL().solve(by_force.transpose() * jacobian);
    model.hessian.noalias() -= coupling.transpose() * coupling;
  }
  model.gradient += (motion_gradient_ * basis_.weights.transpose()).reshaped();
  for (Eigen::Index j = 0; j < n; ++j) {
    const auto joint = Eigen::seqN(j, 4, n);
    model.hessian(joint, joint) +=
        basis_.weights * motion_curvature_.row(j).asDiagonal() * basis_.weights.transpose();
  }
  return model;
}

}  // namespace insat
