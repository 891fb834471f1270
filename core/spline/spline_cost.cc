#include "core/spline/spline_cost.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <limits>

#include "core/dynamics/support.h"
#include "core/rules/landing_speed.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::Vector3d;
using Eigen::VectorXd;

constexpr double kSplineNudge = 1e-6;  // For finite differences.

double WeightOf(const SplineRound& round, const Residual& residual) {
  if (residual.kind == Residual::Kind::kGap) return round.gap_weight;
  return residual.kind == Residual::Kind::kLoad ? round.load_weight : 1;
}

// distance / scale, stretched so that it grows without bound at `range`, and its derivative. Terms
// built on it fade out before their pair is lost from sight.
std::pair<double, double> Stretch(double distance, double range, double scale) {
  if (distance <= 0) return {0, 0};
  const double room = std::max(1 - distance / range, 1e-3);
  return {distance / (room * scale), 1 / (room * room * scale)};
}

}  // namespace

SplineSample::SplineSample(PlanningData& arm, const RuleSet& rules,
                           const SplineCostSettings& settings, const SplineRound& round,
                           const Spline& spline, double time)
    : model_(arm.model()),
      rules_(rules),
      settings_(settings),
      round_(round),
      basis_(spline.BasisAt(time)),
      motion_(spline.At(basis_)) {
  arm.SetPosition(motion_.col(0));
  const double forbidden_range =
      std::max(settings.comfort_distance, rules.bounds(Stage::kSpline).forbidden_range);
  contacts_ =
      arm.FindContacts({std::max(round.support_range, settings.impact_range), forbidden_range});
  const int samples = spline.spans() * round.samples_per_span;
  FindNearest(arm, samples > 0 ? spline.duration / samples : 0,
              {settings.comfort_distance, forbidden_range});
  ShareTorque(arm);
  AddDistanceTerms();
  cost_ += MotionWeights().cwiseProduct(motion_.cwiseAbs2()).sum() / 2;
  for (const Residual& residual : RuleResiduals(arm, Residuals::Detail::kValues)) {
    cost_ += WeightOf(round, residual) * residual.value * residual.value / 2;
  }
}

// A unit normal force, and the sliding friction that comes with it.
Vector3d SplineSample::ForceDirection(const Contact& contact, const VectorXd& velocity) const {
  Vector3d slip = contact.jacobian.lazyProduct(velocity);
  slip -= contact.normal * contact.normal.dot(slip);
  return contact.normal -
         model_.pair(contact.pair).friction * slip /
             std::sqrt(slip.squaredNorm() + settings_.slip_speed * settings_.slip_speed);
}

void SplineSample::ShareTorque(PlanningData& arm) {
  for (int i = 0; i < std::ssize(contacts_); ++i) {
    const bool near = contacts_[i].distance < round_.support_range;
    if (near && model_.pair(contacts_[i].pair).allowed) supports_.push_back(i);
  }
  const VectorXd velocity = motion_.col(1);
  LoadSharing sharing(model_, arm.FreeTorque(velocity, motion_.col(2)), std::ssize(supports_));
  sharing.effort_weight.setConstant(settings_.effort_weight);
  sharing.effort_weight.head(settings_.extra_effort_weight.size()) += settings_.extra_effort_weight;
  // The forces are chosen against the very residuals that the rules will give for the load.
  const Bounds& bounds = rules_.bounds(Stage::kSpline);
  sharing.level = bounds.torque;
  sharing.overload_weight = round_.load_weight / (bounds.load_scale * bounds.load_scale);
  for (int i = 0; i < std::ssize(supports_); ++i) {
    const Contact& contact = contacts_[supports_[i]];
    sharing.SetForce(i, contact, ForceDirection(contact, velocity));
    const double gap = Stretch(contact.distance, round_.support_range, round_.gap_scale).first;
    sharing.force_weight[i] = settings_.force_weight + gap * gap;
  }
  if (std::optional<VectorXd> force = SolveLoadSharing(sharing)) {
    force_ = std::move(*force);
  } else {
    ++arm.failed_support_solves;
    force_.setZero(std::ssize(supports_));
    cost_ = std::numeric_limits<double>::infinity();
  }
  relief_ = std::move(sharing.relief);
  effort_weight_ = std::move(sharing.effort_weight);
  load_ = sharing.free_load - relief_ * force_;
  cost_ +=
      (effort_weight_.dot(load_.cwiseAbs2()) + settings_.force_weight * force_.squaredNorm()) / 2;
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
void SplineSample::AddImpactTerm(const Contact& contact) {
  const Vector3d velocity = contact.jacobian * motion_.col(1);
  const Vector3d slip = velocity - contact.normal * contact.normal.dot(velocity);
  const Vector3d knock = (model_.pair(contact.pair).friction * slip.normalized() - contact.normal) /
                         settings_.contact_speed_scale;
  const auto [allowance, slope] =
      Stretch(contact.distance, settings_.impact_range, settings_.braking_time);
  const double excess = knock.dot(velocity) - settings_.touch_down_speed - allowance;
  contact_overspeed_ =
      std::max({contact_overspeed_, knock.dot(velocity) / (settings_.touch_down_speed + allowance),
                LandingSpeed::Overspeed(contact, motion_.col(1))});
  if (excess <= 0) return;
  distance_terms_.push_back(
      {.contact = &contact,
       .residual = excess / settings_.impact_scale,
       .slope = -slope / settings_.impact_scale,
       .by_velocity = contact.jacobian.transpose() * knock / settings_.impact_scale});
}

void SplineSample::AddDistanceTerms() {
  for (int i = 0; i < std::ssize(supports_); ++i) {
    if (force_[i] <= 0) continue;
    const auto [gap, slope] =
        Stretch(contacts_[supports_[i]].distance, round_.support_range, round_.gap_scale);
    distance_terms_.push_back(
        {&contacts_[supports_[i]], gap * force_[i], slope * force_[i], i, gap});
  }
  const double comfort = settings_.comfort_distance;
  for (const Contact* contact : nearest_) {
    if (contact->distance < comfort) {
      distance_terms_.push_back({contact, 1 - contact->distance / comfort, -1 / comfort});
    }
    if (model_.pair(contact->pair).allowed) AddImpactTerm(*contact);
    depth_ = std::max(depth_, -contact->distance);
  }
  for (const DistanceTerm& term : distance_terms_) cost_ += term.residual * term.residual / 2;
}

void SplineSample::FindNearest(PlanningData& arm, double interval, SensingRange range) {
  for (const Contact& contact : contacts_) {
    if (nearest_.empty() || nearest_.back()->pair != contact.pair) nearest_.push_back(&contact);
    if (contact.distance < nearest_.back()->distance) nearest_.back() = &contact;
  }
  if (interval == 0) return;
  const std::vector<const Contact*> unswept = nearest_;
  // A pair's swept contact is at least as near as its contact at this instant, and takes its place.
  swept_contacts_ = arm.FindSweptContacts(interval * motion_.col(1), 0.5, range);
  for (const Contact& contact : swept_contacts_) {
    std::erase_if(nearest_, [&](const Contact* other) { return other->pair == contact.pair; });
    nearest_.push_back(&contact);
    tunnels_ |= -contact.distance >= model_.pair(contact.pair).crossing_depth;
  }
  // A swept contact is square to the motion, so it cannot tell how fast a pair closes.
  for (const Contact* contact : unswept) {
    const bool replaced = std::ranges::find(nearest_, contact) == nearest_.end();
    if (replaced && model_.pair(contact->pair).allowed) nearest_.push_back(contact);
  }
}

std::vector<Residual> SplineSample::RuleResiduals(PlanningData& arm,
                                                  Residuals::Detail detail) const {
  return rules_.Evaluate({.stage = Stage::kSpline,
                          .arm = arm,
                          .position = NumbersOf(motion_.col(0)),
                          .velocity = NumbersOf(motion_.col(1)),
                          .acceleration = NumbersOf(motion_.col(2)),
                          .load = NumbersOf(load_),
                          .contacts = nearest_},
                         detail);
}

Eigen::MatrixX3d SplineSample::MotionWeights() const {
  Eigen::MatrixX3d weights = Eigen::MatrixX3d::Zero(motion_.rows(), 3);
  for (Eigen::Index joint = 0; joint < weights.rows(); ++joint) {
    weights(joint, 1) = 1 / (model_.cruise_speed()[joint] * model_.cruise_speed()[joint]);
    weights(joint, 2) = settings_.smoothing_time * settings_.smoothing_time * weights(joint, 1);
  }
  return weights;
}

// d torque() / d control points, with the normal forces held.
MatrixXd SplineSample::TorqueJacobian(PlanningData& arm) const {
  const int n = model_.joint_count();
  const auto torque = [&](const VectorXd& velocity, const std::vector<Contact>& contacts) {
    VectorXd sum = arm.FreeTorque(velocity, motion_.col(2));
    for (int i = 0; i < std::ssize(supports_); ++i) {
      if (force_[i] <= 0) continue;
      const Contact& contact = contacts[supports_[i]];
      const Vector3d force = model_.weight() * force_[i] * ForceDirection(contact, velocity);
      sum.noalias() -= contact.jacobian.transpose().lazyProduct(force);
    }
    return sum;
  };
  const VectorXd base = load_.head(n).cwiseProduct(model_.limits().torque);
  const MatrixXd by_acceleration = arm.MassMatrix();
  MatrixXd by_velocity(n, n);
  MatrixXd by_position(n, n);
  for (int j = 0; j < n; ++j) {
    const VectorXd velocity = motion_.col(1) + kSplineNudge * VectorXd::Unit(n, j);
    by_velocity.col(j) = (torque(velocity, contacts_) - base) / kSplineNudge;
  }
  std::vector<Contact> moved(contacts_.size());
  for (int j = 0; j < n; ++j) {
    arm.SetPosition(motion_.col(0) + kSplineNudge * VectorXd::Unit(n, j));
    for (int i = 0; i < std::ssize(supports_); ++i) {
      const int c = supports_[i];
      if (force_[i] > 0) moved[c] = arm.Follow(contacts_[c], j, kSplineNudge);
    }
    by_position.col(j) = (torque(motion_.col(1), moved) - base) / kSplineNudge;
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

Quadratic SplineSample::Expand(PlanningData& arm) const {
  arm.SetPosition(motion_.col(0));
  const Eigen::Index n = model_.joint_count();
  const Eigen::Index loads = load_.size();
  const std::vector<Residual> broken = RuleResiduals(arm, Residuals::Detail::kJacobians);
  const Eigen::Index rows = loads + std::ssize(distance_terms_) + std::ssize(broken);

  // A column for each residual: its derivatives by the control points, then by each active force.
  const Eigen::Index forces = (force_.array() > 0).count();
  MatrixXd slopes = MatrixXd::Zero(4 * n + forces, rows);
  VectorXd residual(rows);
  const auto add_slope = [&](Eigen::Index row, int derivative, const VectorXd& slope,
                             double scale) {
    for (Eigen::Index point = 0; point < 4 && slope.size() > 0; ++point) {
      slopes.col(row).segment(point * n, n) += scale * basis_.weights(point, derivative) * slope;
    }
  };
  MatrixXd load_slopes = MatrixXd::Zero(slopes.rows(), loads);
  load_slopes.topLeftCorner(4 * n, n) = TorqueJacobian(arm).transpose();

  Eigen::Index row = loads;
  for (const DistanceTerm& term : distance_terms_) {
    residual[row] = term.residual;
    add_slope(row, 0, term.contact->Gradient(), term.slope);
    add_slope(row, 1, term.by_velocity, 1);
    if (term.force >= 0) {  // These terms come first, one for each active force.
      load_slopes.row(4 * n + row - loads) = -relief_.col(term.force);
      slopes(4 * n + row - loads, row) = term.by_force;
    }
    ++row;
  }
  for (const Residual& rule : broken) {
    const double scale = std::sqrt(WeightOf(round_, rule));
    residual[row] = scale * rule.value;
    add_slope(row, 0, rule.by_position, scale);
    add_slope(row, 1, rule.by_velocity, scale);
    add_slope(row, 2, rule.by_acceleration, scale);
    if (rule.by_load.size() > 0) slopes.col(row) += scale * VectorXd(load_slopes * rule.by_load);
    ++row;
  }
  for (row = 0; row < loads; ++row) {
    residual[row] = std::sqrt(effort_weight_[row]) * load_[row];
    slopes.col(row) = std::sqrt(effort_weight_[row]) * load_slopes.col(row);
  }

  const MatrixXd hessian = slopes * slopes.transpose();
  Quadratic model{VectorXd(slopes * residual).head(4 * n), hessian.topLeftCorner(4 * n, 4 * n)};
  if (forces > 0) {
    // The forces are optimal, so eliminating them changes only the Hessian.
    MatrixXd stiffness = hessian.bottomRightCorner(forces, forces);
    stiffness.diagonal().array() += settings_.force_weight;
    const MatrixXd coupling = hessian.bottomLeftCorner(forces, 4 * n);
    model.hessian.noalias() -= coupling.transpose() * MatrixXd(stiffness.llt().solve(coupling));
  }
  const Eigen::MatrixX3d weights = MotionWeights();
  for (int derivative = 1; derivative < 3; ++derivative) {
    const Eigen::Vector4d basis = basis_.weights.col(derivative);
    for (Eigen::Index i = 0; i < 4 * n; ++i) {
      const double weight = weights(i % n, derivative) * basis[i / n];
      model.gradient[i] += weight * motion_(i % n, derivative);
      for (Eigen::Index point = 0; point < 4; ++point) {
        model.hessian(i, point * n + i % n) += weight * basis[point];
      }
    }
  }
  return model;
}

}  // namespace insat
