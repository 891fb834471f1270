#include "core/spline/rule_penalty.h"

#include <algorithm>
#include <limits>

namespace insat {

namespace {

using Eigen::VectorXd;

// The share of a torque limit beyond which a pose is to be avoided, and not allowed for.
constexpr double kMaxHolding = 0.96;

}  // namespace

RulePenalty::RulePenalty(PlanningData& arm, const RuleSet& rules, const Spline& like)
    : arm_(arm),
      rules_(rules.Along(arm, like.Knots())),
      bounds_(rules_.bounds(Stage::kContactFree)),
      start_(like.points.col(1)),
      goal_(like.points.rightCols<1>()),
      load_scale_(arm.model().limits().torque.cwiseInverse()) {
  const VectorXd& limit = arm.model().limits().torque;
  for (Eigen::Index i = 1; i < like.points.cols(); ++i) {
    arm.SetPosition(like.points.col(i));
    const VectorXd holding = arm.FreeTorque().cwiseAbs().cwiseMin(kMaxHolding * limit);
    const bool is_end = i < Spline::kPinned || i >= like.spans();
    for (Eigen::Index j = 0; j < limit.size(); ++j) {
      if (!is_end && holding[j] <= bounds_.torque * limit[j]) continue;
      load_scale_[j] = std::min(load_scale_[j], 2 * bounds_.torque / (holding[j] + limit[j]));
    }
  }
  at_ends_ = {ResidualsAtEnd(start_), ResidualsAtEnd(goal_)};
}

std::vector<double> RulePenalty::ResidualsAtEnd(const VectorXd& end) {
  arm_.SetPosition(end);
  torque_ = arm_.FreeTorque();
  arm_.FindContacts({bounds_.allowed_range, bounds_.forbidden_range}, contacts_);
  std::vector<double> by_pair(arm_.model().contact_pairs().pairs.size());
  for (const Residual& residual : Evaluate(end, nullptr)) {
    if (residual.kind != Residual::Kind::kGap) continue;
    double& worst = by_pair[listed_[residual.subject]->pair];
    worst = std::max(worst, residual.value);
  }
  return by_pair;
}

std::span<const Residual> RulePenalty::Evaluate(const VectorXd& end, const Sample* sample) {
  listed_.clear();
  for (const Contact& contact : contacts_.all()) listed_.push_back(&contact);
  load_ = torque_.cwiseProduct(load_scale_);
  rules_.Evaluate({.stage = Stage::kContactFree,
                   .arm = arm_,
                   .position = NumbersOf(arm_.position()),
                   .velocity = sample != nullptr ? NumbersOf(sample->motion.col(1)) : Numbers(),
                   .acceleration = sample != nullptr ? NumbersOf(sample->motion.col(2)) : Numbers(),
                   .load = NumbersOf(load_),
                   .contacts = listed_,
                   .intended_position = NumbersOf(end),
                   .sample = sample != nullptr ? sample->knots : -1},
                  Residuals::Detail::kJacobians, residuals_);
  return residuals_.all();
}

// The row's extra variable is the stretch, which divides a velocity once and an acceleration twice.
void RulePenalty::AddRow(const Residual& residual, double value, double weight, int lane,
                         double interval) {
  const auto& [basis, motion, knots] = samples_[lane];
  SpanResiduals::Row row = rows_.Add(value, weight);
  const double lead =
      residual.kind == Residual::Kind::kGap ? listed_[residual.subject]->lead * interval : 0;
  row.Add(basis.weights.col(0) + lead * basis.weights.col(1), residual.by_position);
  for (const int order : {1, 2}) {
    const VectorXd& slope = order == 1 ? residual.by_velocity : residual.by_acceleration;
    row.Add(basis.weights.col(order), slope);
    if (slope.size() > 0) row.extra(0) -= order * slope.dot(motion.col(order));
  }
  for (Eigen::Index joint = 0; joint < residual.by_load.size(); ++joint) {
    const double scale = residual.by_load[joint] * load_scale_[joint];
    if (scale == 0) continue;
    if (!std::exchange(differentiated_, true)) arm_.batch().SolveTorquesAndDerivatives();
    arm_.batch().GetDerivatives(lane, derivatives_);
    row.Add(basis.weights, derivatives_, joint, scale);
    row.extra(0) -= scale * (derivatives_.by_velocity.row(joint).dot(motion.col(1)) +
                             2 * derivatives_.mass.row(joint).dot(motion.col(2)));
  }
}

double RulePenalty::ExpandSample(int lane, double interval, const VectorXd& end, double weight,
                                 TimedSystem& system) {
  const auto& [basis, motion, knots] = samples_[lane];
  const int n = arm_.model().joint_count();
  arm_.SelectLane(lane, torque_);
  extremes_.load = std::max(
      extremes_.load, torque_.cwiseQuotient(arm_.model().limits().torque).cwiseAbs().maxCoeff());
  const JointLimits& limits = arm_.model().limits();
  extremes_.overrun =
      std::max({extremes_.overrun,
                (motion.col(0) - limits.upper.cwiseMax(start_).cwiseMax(goal_)).maxCoeff(),
                (limits.lower.cwiseMin(start_).cwiseMin(goal_) - motion.col(0)).maxCoeff()});
  arm_.FindNearestInSweep(move_ = interval * motion.col(1),
                          {bounds_.allowed_range, bounds_.forbidden_range}, contacts_);
  rows_.Reset(n, 1);
  double cost = 0;
  for (const Residual& residual : Evaluate(end, &samples_[lane])) {
    double value = residual.value;
    double excess = value;
    if (residual.kind == Residual::Kind::kGap) {
      const Contact& contact = *listed_[residual.subject];
      const auto [least, most] = std::minmax(at_ends_[0][contact.pair], at_ends_[1][contact.pair]);
      excess -= most;
      value -= least;
      if (value <= 0) continue;
      extremes_.least_gap = std::min(extremes_.least_gap, contact.distance);
    }
    double& worst = residual.kind == Residual::Kind::kPath ? extremes_.stray : extremes_.excess;
    worst = std::max(worst, excess);
    AddRow(residual, value, weight, lane, interval);
    cost += weight * value * value / 2;
  }
  if (rows_.empty()) return 0;
  rows_.Square();
  system.points.Add(basis.first, rows_);
  const Eigen::Index width = 4L * n;
  const auto products = rows_.products();
  system.coupling.segment(basis.first * width / 4, width) += products.row(width + 1).head(width);
  system.slope += products(width + 1, width);
  system.curvature += products(width + 1, width + 1);
  return cost;
}

double RulePenalty::Expand(const Spline& spline, double weight, TimedSystem& system) {
  extremes_ = {.least_gap = std::numeric_limits<double>::infinity()};
  const int end = 2 * spline.spans();
  const double interval = spline.duration / end;
  double cost = 0;
  for (int first = 1; first < end; first += kLanes) {
    const int count = std::min(kLanes, end - first);
    for (int lane = 0; lane < count; ++lane) {
      auto& [basis, motion, knots] = samples_[lane];
      knots = (first + lane) / 2.0;
      basis = spline.BasisAt((first + lane) * interval);
      spline.Evaluate(basis, motion);
      arm_.batch().Set(lane, motion.col(0), motion.col(1), motion.col(2));
    }
    arm_.batch().SolveTorques();
    differentiated_ = false;
    for (int lane = 0; lane < count; ++lane) {
      const VectorXd& nearer_end = first + lane < spline.spans() ? start_ : goal_;
      cost += ExpandSample(lane, interval, nearer_end, weight, system);
    }
  }
  return cost;
}

}  // namespace insat
