#include "core/spline/spline_cost.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/geometry/contact_motion.h"
#include "core/rules/landing_speed.h"

namespace insat {
namespace {

using Eigen::Vector3d;
using Eigen::VectorXd;

double WeightOf(const SplineRound& round, const Residual& residual) {
  if (residual.kind == Residual::Kind::kGap || residual.kind == Residual::Kind::kPath) {
    return round.gap_weight;
  }
  if (residual.kind == Residual::Kind::kMargin) return round.margin_weight;
  return residual.kind == Residual::Kind::kLoad ? round.load_weight : 1;
}

// distance / scale, stretched so that it grows without bound at `range`, and its derivative. Terms
// built on it fade out before their pair is lost from sight.
std::pair<double, double> Stretch(double distance, double range, double scale) {
  if (distance <= 0) return {0, 0};
  const double room = std::max(1 - distance / range, 1e-3);
  return {distance / (room * scale), 1 / (room * room * scale)};
}

// A unit normal force, and the sliding friction that comes with it.
class SlidingForce {
 public:
  SlidingForce(const Contact& contact, const VectorView& velocity, double friction,
               double slip_speed)
      : normal_(contact.normal),
        velocity_(contact.jacobian.lazyProduct(velocity)),
        slip_(velocity_ - normal_ * normal_.dot(velocity_)),
        inverse_square_(1 / (slip_.squaredNorm() + slip_speed * slip_speed)),
        drag_(friction * std::sqrt(inverse_square_)) {}

  Vector3d Direction() const { return normal_ - drag_ * slip_; }

  // How fast that changes, given how fast the point's velocity and the normal do.
  Vector3d Rate(const Vector3d& velocity_rate, const Vector3d& turn) const {
    const Vector3d slip_rate = velocity_rate - turn * normal_.dot(velocity_) -
                               normal_ * (normal_.dot(velocity_rate) + turn.dot(velocity_));
    return turn - drag_ * (slip_rate - slip_ * slip_.dot(slip_rate) * inverse_square_);
  }

 private:
  Vector3d normal_;
  Vector3d velocity_;
  Vector3d slip_;
  double inverse_square_;
  double drag_;
};

SplineSample::Workspace& ThreadWorkspace() {
  thread_local SplineSample::Workspace workspace;
  return workspace;
}

}  // namespace

SplineSample::SplineSample(const SplineCost& cost)
    : model_(cost.model),
      rules_(cost.rules),
      settings_(cost.settings),
      round_(cost.round),
      effort_weight_(VectorXd::Constant(model_.joint_count() + model_.force_limit_count(),
                                        settings_.effort_weight)),
      sharing_(model_) {
  effort_weight_.head(settings_.extra_effort_weight.size()) += settings_.extra_effort_weight;
}

void SplineSample::Measure(PlanningData& arm, double interval, Workspace& workspace) {
  cost_ = depth_ = contact_overspeed_ = 0;
  tunnels_ = false;
  const double forbidden_range =
      std::max(settings_.comfort_distance, rules_.bounds(Stage::kSpline).forbidden_range);
  arm.FindContacts({std::max(round_.support_range, settings_.impact_range), forbidden_range},
                   contacts_);
  FindNearest(arm, interval, {settings_.comfort_distance, forbidden_range});
  ShareTorque(arm, workspace.torque);
  true_load_ = TrueLoad(round_.support_range / 2);
  AddDistanceTerms();
  for (Eigen::Index joint = 0; joint < motion_.rows(); ++joint) {
    for (const int derivative : {1, 2}) {
      const double rate = motion_(joint, derivative);
      cost_ += MotionWeight(joint, derivative) * rate * rate / 2;
    }
  }
  EvaluateRules(arm, Residuals::Detail::kValues, workspace.broken);
  for (const Residual& residual : workspace.broken.all()) {
    cost_ += WeightOf(round_, residual) * residual.value * residual.value / 2;
  }
}

bool SplineSample::IsShunned(const ContactPair& pair) const {
  return std::ranges::find(settings_.shunned, pair.other) != settings_.shunned.end();
}

double SplineSample::FrictionOf(const ContactPair& pair) const {
  return pair.friction * (1 + round_.friction_error * rules_.bounds(Stage::kSpline).friction_error);
}

void SplineSample::ShareTorque(PlanningData& arm, const VectorXd& free_torque) {
  // The forces are chosen against the very residuals that the rules will give for the load.
  const Bounds& bounds = rules_.bounds(Stage::kSpline);
  sharing_.Reset(free_torque, bounds.torque, effort_weight_, bounds.force);
  const double overload_weight = round_.load_weight / (bounds.load_scale * bounds.load_scale);
  sharing_.AddReserve(
      bounds.load_with_reserve, motion_.col(1),
      round_.margin_weight / (bounds.reserve_scale * bounds.reserve_scale) / overload_weight);
  supports_.clear();
  for (const Contact& contact : contacts_.all()) {
    const ContactPair& pair = model_.pair(contact.pair);
    if (!pair.allowed || contact.distance >= round_.support_range || IsShunned(pair)) continue;
    supports_.push_back(&contact);
    const SlidingForce force(contact, motion_.col(1), FrictionOf(pair), settings_.slip_speed);
    const double gap = Stretch(contact.distance, round_.support_range, round_.gap_scale).first;
    sharing_.AddForce(contact, force.Direction(), settings_.force_weight + gap * gap);
  }
  if (!sharing_.Solve(overload_weight)) {
    ++arm.failed_support_solves;
    cost_ = std::numeric_limits<double>::infinity();
  }
  cost_ += (effort_weight_.dot(sharing_.loads().cwiseAbs2()) +
            settings_.force_weight * sharing_.forces().squaredNorm()) /
           2;
}

double SplineSample::TrueLoad(double range) const {
  double worst = 0;
  for (Eigen::Index row = 0; row < effort_weight_.size(); ++row) {
    double load = sharing_.loads()[row];
    for (int i = 0; i < std::ssize(supports_); ++i) {
      if (supports_[i]->distance <= range) continue;
      load -= sharing_.forces()[i] * sharing_.LoadsPerForce(i)[row];
    }
    worst = std::max(worst, std::abs(load));
  }
  return worst;
}

// The nearer a pair is, the more slowly it should close. Sliding counts too, by the friction: that
// is how fast it throws a contact clear again.
void SplineSample::AddImpactTerm(const Contact& contact) {
  const Vector3d velocity = contact.jacobian.lazyProduct(motion_.col(1));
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
  distance_terms_.push_back({.contact = &contact,
                             .residual = excess / settings_.impact_scale,
                             .slope = -slope / settings_.impact_scale,
                             .by_velocity = knock / settings_.impact_scale});
}

void SplineSample::AddDistanceTerms() {
  distance_terms_.clear();
  for (int i = 0; i < std::ssize(supports_); ++i) {
    const double force = sharing_.forces()[i];
    if (force <= 0) continue;
    const auto [gap, slope] =
        Stretch(supports_[i]->distance, round_.support_range, round_.gap_scale);
    distance_terms_.push_back({supports_[i], gap * force, slope * force, i, gap});
  }
  const double comfort = settings_.comfort_distance;
  for (const Contact* contact : nearest_) {
    if (contact->distance < comfort) {
      distance_terms_.push_back({contact, 1 - contact->distance / comfort, -1 / comfort});
    }
    const ContactPair& pair = model_.pair(contact->pair);
    if (pair.allowed) AddImpactTerm(*contact);
    if (contact->distance < settings_.shunning_distance && IsShunned(pair)) {
      const double slope = std::sqrt(round_.gap_weight) / settings_.shunning_scale;
      distance_terms_.push_back(
          {contact, slope * (settings_.shunning_distance - contact->distance), -slope});
    }
    depth_ = std::max(depth_, -contact->distance);
  }
  for (const DistanceTerm& term : distance_terms_) cost_ += term.residual * term.residual / 2;
}

void SplineSample::FindNearest(PlanningData& arm, double interval, SensingRange range) {
  nearest_.clear();
  for (const Contact& contact : contacts_.all()) {
    if (nearest_.empty() || nearest_.back()->pair != contact.pair) nearest_.push_back(&contact);
    if (contact.distance < nearest_.back()->distance) nearest_.back() = &contact;
  }
  if (interval == 0) return;
  move_ = interval * motion_.col(1);
  arm.FindSweptContacts(move_, 0.5, range, swept_contacts_);
  for (const Contact& contact : swept_contacts_.all()) {
    // A swept contact is at least as near as the pair's at this instant, and takes its place. But
    // it is square to the motion, so it cannot tell how fast a pair that may touch closes.
    const ContactPair& pair = model_.pair(contact.pair);
    if (!pair.allowed) {
      std::erase_if(nearest_, [&](const Contact* other) { return other->pair == contact.pair; });
    }
    nearest_.push_back(&contact);
    tunnels_ |= -contact.distance >= pair.crossing_depth;
  }
}

void SplineSample::EvaluateRules(PlanningData& arm, Residuals::Detail detail,
                                 Residuals& broken) const {
  rules_.Evaluate({.stage = Stage::kSpline,
                   .arm = arm,
                   .position = NumbersOf(motion_.col(0)),
                   .velocity = NumbersOf(motion_.col(1)),
                   .acceleration = NumbersOf(motion_.col(2)),
                   .load = NumbersOf(sharing_.loads()),
                   .contacts = nearest_,
                   .jerk = NumbersOf(jerk_),
                   .sample = index_},
                  detail, broken);
}

double SplineSample::MotionWeight(Eigen::Index joint, int derivative) const {
  const double scale =
      (derivative == 1 ? 1 : settings_.smoothing_time) / model_.cruise_speed()[joint];
  return scale * scale;
}

// Takes what one support bears off the torque's derivatives, with its normal force held.
void SplineSample::DifferentiateSupport(const PlanningData& arm, int force,
                                        Workspace& workspace) const {
  const Contact& contact = *supports_[force];
  const ContactPair& pair = model_.pair(contact.pair);
  const SlidingForce sliding(contact, motion_.col(1), FrictionOf(pair), settings_.slip_speed);
  const double newtons = model_.weight() * sharing_.forces()[force];
  const Vector3d push = newtons * sliding.Direction();
  TorqueDerivatives& torque = workspace.derivatives;
  const auto turn_force = [&](int k, const Vector3d& velocity_rate, const Vector3d& normal_rate) {
    const Vector3d by_position = newtons * sliding.Rate(velocity_rate, normal_rate);
    const Vector3d by_velocity = newtons * sliding.Rate(contact.jacobian.col(k), Vector3d::Zero());
    torque.by_position.col(k) -= contact.Torque(by_position);
    torque.by_velocity.col(k) -= contact.Torque(by_velocity);
  };
  ContactMotion(model_, arm.pose(), contact)
      .ForEachJoint(push, motion_.col(1), torque.by_position, turn_force);
}

void SplineSample::Expand(PlanningData& arm, Workspace& workspace, BandedSystem& system) const {
  const int n = model_.joint_count();
  const auto& weights = basis_.weights;
  // The first terms are those with a force, which are the model's extra variables.
  const auto forces = static_cast<int>((sharing_.forces().array() > 0).count());
  for (int i = 0; i < forces; ++i) DifferentiateSupport(arm, distance_terms_[i].force, workspace);
  model_.linkage().Fold(workspace.derivatives.by_position);
  model_.linkage().Fold(workspace.derivatives.by_velocity);
  SpanResiduals& model = workspace.model;
  VectorXd& slope = workspace.torque;
  model.Reset(n, forces);

  for (Eigen::Index load = 0; load < effort_weight_.size(); ++load) {
    SpanResiduals::Row row = model.Add(sharing_.loads()[load], effort_weight_[load]);
    for (int i = 0; i < forces; ++i) {
      row.extra(i) = sharing_.LoadsPerForce(distance_terms_[i].force)[load];
    }
    if (load < n) row.Add(weights, workspace.derivatives, load, 1 / model_.limits().torque[load]);
  }
  for (int i = 0; i < std::ssize(distance_terms_); ++i) {
    const DistanceTerm& term = distance_terms_[i];
    SpanResiduals::Row row = model.Add(term.residual, 1);
    row.Add(term.slope * weights.col(0), slope = term.contact->Gradient());
    if (i < forces) row.extra(i) = term.by_force;
    if (term.by_velocity.isZero(0)) continue;
    row.Add(weights.col(1), slope = term.contact->Torque(term.by_velocity));
  }
  EvaluateRules(arm, Residuals::Detail::kJacobians, workspace.broken);
  for (const Residual& rule : workspace.broken.all()) {
    SpanResiduals::Row row = model.Add(rule.value, WeightOf(round_, rule));
    row.Add(weights.col(0), rule.by_position);
    row.Add(weights.col(1), rule.by_velocity);
    row.Add(weights.col(2), rule.by_acceleration);
    row.Add(jerk_weights_, rule.by_jerk);
    for (Eigen::Index load = 0; load < rule.by_load.size(); ++load) {
      if (rule.by_load[load] != 0) row.Add(rule.by_load[load], model[load]);
    }
  }
  model.Square();
  model.EliminateExtras(settings_.force_weight);
  system.Add(basis_.first, model);

  for (int joint = 0; joint < n; ++joint) {
    for (const int derivative : {1, 2}) {
      const double weight = MotionWeight(joint, derivative);
      system.Add(basis_.first, joint, weights.col(derivative), weight * motion_(joint, derivative),
                 weight);
    }
  }
}

SampleBatch::SampleBatch(const SplineCost& cost, int size) : samples_(size, SplineSample(cost)) {}

void SampleBatch::Load(StateBatch& states) const {
  for (int lane = 0; lane < std::ssize(samples_); ++lane) {
    const Eigen::MatrixX3d& motion = samples_[lane].motion_;
    states.Set(lane, motion.col(0), motion.col(1), motion.col(2));
  }
}

void SampleBatch::Measure(PlanningData& arm, const Spline& spline, double first, double spacing) {
  for (int lane = 0; lane < std::ssize(samples_); ++lane) {
    SplineSample& sample = samples_[lane];
    sample.basis_ = spline.BasisAt(first + lane * spacing);
    spline.Evaluate(sample.basis_, sample.motion_);
    sample.index_ = spacing > 0 ? std::ceil(first / spacing) + lane : -1;
    sample.jerk_weights_ = spline.JerkWeights();
    sample.jerk_ =
        spline.points.middleCols<4>(sample.basis_.first).lazyProduct(sample.jerk_weights_);
  }
  Load(arm.batch());
  arm.batch().SolveTorques();
  SplineSample::Workspace& workspace = ThreadWorkspace();
  for (int lane = 0; lane < std::ssize(samples_); ++lane) {
    SplineSample& sample = samples_[lane];
    arm.SelectLane(lane, workspace.torque);
    sample.Measure(arm, sample.round_.samples_per_span > 0 ? spacing : 0, workspace);
  }
}

const BandedSystem& SampleBatch::Expand(PlanningData& arm) {
  system_.Reset(arm.model().joint_count(), samples_.front().basis_.first,
                samples_.back().basis_.first + 4);
  Load(arm.batch());
  arm.batch().SolveTorquesAndDerivatives();
  SplineSample::Workspace& workspace = ThreadWorkspace();
  for (int lane = 0; lane < std::ssize(samples_); ++lane) {
    arm.SetPosition(arm.batch().lanes(), lane);
    arm.batch().GetDerivatives(lane, workspace.derivatives);
    samples_[lane].Expand(arm, workspace, system_);
  }
  return system_;
}

}  // namespace insat
