#include "core/shooting/contact_problem.h"

#include <limits>

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Each term has a weight, for each second, and the size of residual at which it turns linear.
struct Term {
  double weight;
  double scale;
};
constexpr Term kStray = {2, 0.05};      // rad from the intent.
constexpr Term kHaste = {2, 0.5};       // Cruise speeds from the intent.
constexpr Term kEffort = {0.3, 1};      // Torque limits.
constexpr Term kTorqueRate = {1, 0.1};  // Torque limits for each knot.
constexpr Term kArrival = {10, 0.01};   // rad from the target, while at rest.
constexpr Term kStillness = {5, 0.1};   // rad/s, while at rest.
// These are constraints, as penalties that start a little inside them.
constexpr Term kSpeeding = {10, 0.05};    // Velocity limits above kUsableSpeed.
constexpr Term kJolt = {5, 0.2};          // Acceleration limits above kUsableAcceleration.
constexpr Term kStop = {10, 0.01};        // rad past kStopClearance.
constexpr Term kIntrusion = {10, 0.002};  // m past kUsableDepth or kClearance.
constexpr Term kPressing = {10, 0.1};     // Force limits above kUsableForce.
constexpr double kUsableForce = 0.8;
constexpr double kUsableSpeed = 0.88;
constexpr double kUsableAcceleration = 0.8;
constexpr double kStopClearance = 0.01;  // rad
constexpr double kUsableDepth = 0.002;   // m
constexpr double kClearance = 0.005;     // m
constexpr double kParameterScale =
    0.01;                            // So small that the norm drives k, b and mu right to zero.
constexpr double kDampingSpeed = 1;  // m/s at which a virtual damper of 1 bears the arm's weight.
constexpr double kDivergedSpeed = 1e3;  // rad/s
// A radian of position counts this much more than a rad/s or a torque limit, squared.
constexpr double kPositionMetric = 100;

// The share of the next knot's torque in the middle of a step.
double NextKnotShare(int step) { return (step + 0.5) / kStepsPerKnot; }

}  // namespace

Eigen::Vector3d ParameterUnits(const PlanningModel& model) {
  return {model.weight(), model.weight() / kDampingSpeed, 1};
}

VectorXd AdvanceKnot(const PlanningModel& model, ContactDynamics& dynamics, const VectorXd& state,
                     const VectorView& next_torque,
                     const std::vector<VirtualContact>& virtual_contacts,
                     const std::function<void()>& after_first_step) {
  const int n = model.joint_count();
  VectorXd next = state;
  auto position = next.head(n);
  auto velocity = next.segment(n, n);
  for (int step = 0; step < kStepsPerKnot; ++step) {
    const VectorXd torque = (state.tail(n) + NextKnotShare(step) * (next_torque - state.tail(n)))
                                .cwiseProduct(model.limits().torque);
    velocity += PlanningModel::kStep * dynamics.Solve(position, velocity, torque, virtual_contacts);
    if (step == 0 && after_first_step) after_first_step();
    // A state that has blown up stops moving, so that MuJoCo never sees a wild pose.
    if (!(velocity.array().abs() < kDivergedSpeed).all())
      velocity.setConstant(kDivergedSpeed);
    else
      position += PlanningModel::kStep * velocity;
  }
  next.tail(n) = next_torque;
  return next;
}

class ContactProblem::StageEvaluator : public Evaluator {
 public:
  explicit StageEvaluator(const ContactProblem& problem)
      : problem_(problem),
        model_(problem.arms_.model()),
        n_(model_.joint_count()),
        arm_(problem.arms_.Borrow()),
        dynamics_(*arm_, kClearance) {}

  double Advance(int stage, const VectorXd& state, const VectorXd& control,
                 VectorXd& next) override {
    NormCost cost(0, nullptr);
    next = AdvanceKnot(model_, dynamics_, state, control.head(n_), VirtualContacts(stage, control),
                       [&] { AddContactTerms(cost, {}); });
    problem_.arms_.steps += kStepsPerKnot;
    if (next[n_] == kDivergedSpeed) return std::numeric_limits<double>::infinity();
    AddStageTerms(cost, stage, state, control, next, {});
    return cost.Finish(problem_.risk_, kKnotTime);
  }

  StageModel Expand(int stage, const VectorXd& state, const VectorXd& control,
                    const VectorXd& next) override {
    const VectorXd torque = state.tail(n_) + NextKnotShare(0) * (control.head(n_) - state.tail(n_));
    dynamics_.Solve(state.head(n_), state.segment(n_, n_),
                    torque.cwiseProduct(model_.limits().torque), VirtualContacts(stage, control));
    const AccelerationJacobian jacobian = dynamics_.Differentiate();
    StageModel model{.transition = Transition(jacobian)};
    ++problem_.arms_.jacobians;
    NormCost cost(static_cast<int>(state.size() + control.size()), &model.cost);
    AddContactTerms(cost, jacobian.force_loads);
    AddStageTerms(cost, stage, state, control, next, model.transition);
    cost.Finish(problem_.risk_, kKnotTime);
    return model;
  }

  double FinalCost(const VectorXd& state, Quadratic* expansion) override {
    NormCost cost(3 * n_, expansion);
    AddRestTerms(cost, state);
    return cost.Finish(problem_.risk_, kKnotTime);
  }

 private:
  std::vector<VirtualContact> VirtualContacts(int stage, const VectorXd& control) const {
    if (problem_.virtual_contacts_.empty()) return {};
    std::vector<VirtualContact> contacts = problem_.virtual_contacts_[stage];
    for (int i = 0; i < std::ssize(contacts); ++i) {
      contacts[i].parameters = control.segment<3>(n_ + 3 * i).cwiseProduct(ParameterUnits(model_));
    }
    return contacts;
  }

  // Chains a knot's steps, each with the derivatives of the first.
  MatrixXd Transition(const AccelerationJacobian& jacobian) const {
    const Eigen::Index n = n_;
    const Eigen::Index parameters = jacobian.virtual_parameters.cols();
    const MatrixXd by_torque = jacobian.torque * model_.limits().torque.asDiagonal();
    MatrixXd transition = MatrixXd::Identity(3 * n, 4 * n + parameters);
    auto position = transition.topRows(n);
    auto velocity = transition.middleRows(n, n);
    for (int step = 0; step < kStepsPerKnot; ++step) {
      MatrixXd acceleration = jacobian.position * position + jacobian.velocity * velocity;
      acceleration.middleCols(2 * n, n) += (1 - NextKnotShare(step)) * by_torque;
      acceleration.middleCols(3 * n, n) += NextKnotShare(step) * by_torque;
      acceleration.rightCols(parameters) +=
          jacobian.virtual_parameters *
          ParameterUnits(model_).replicate(parameters / 3, 1).asDiagonal();
      velocity += PlanningModel::kStep * acceleration;
      position += PlanningModel::kStep * velocity;
    }
    transition.block(2 * n, 2 * n, n, n).setZero();
    transition.block(2 * n, 3 * n, n, n).setIdentity();
    return transition;
  }

  // Charges for `value`, which is the variables from `first` on less a constant, in `unit`s.
  static void AddSize(NormCost& cost, Term term, const VectorXd& value, int first,
                      const VectorXd& unit) {
    const VectorXd slope = (term.scale * unit).cwiseInverse();
    cost.AddDiagonal(term.weight, value.cwiseProduct(slope), first, slope);
  }

  // Charges for the part of `value` outside [lower, upper].
  template <typename Jacobian>
  static void AddBound(NormCost& cost, Term term, const VectorXd& value, const VectorXd& lower,
                       const VectorXd& upper, const VectorXd& unit, const Jacobian& jacobian) {
    const VectorXd excess = value - value.cwiseMax(lower).cwiseMin(upper);
    if (excess.isZero(0)) return;
    const VectorXd slope = (excess.array() != 0).select((term.scale * unit).cwiseInverse(), 0);
    cost.Add(term.weight, excess.cwiseProduct(slope), 0,
             [&] { return MatrixXd(slope.asDiagonal() * jacobian()); });
  }

  void AddRestTerms(NormCost& cost, const VectorXd& state) const {
    AddSize(cost, kArrival, state.head(n_) - problem_.intent_.rightCols<1>().topRows(n_), 0, ones_);
    AddSize(cost, kStillness, state.segment(n_, n_), n_, ones_);
  }

  void AddStageTerms(NormCost& cost, int stage, const VectorXd& state, const VectorXd& control,
                     const VectorXd& next, const MatrixXd& transition) const {
    const JointLimits& limits = model_.limits();
    const VectorXd error = state.head(2 * n_) - problem_.intent_.col(stage);
    AddSize(cost, kStray, error.head(n_), 0, ones_);
    AddSize(cost, kHaste, error.tail(n_), n_, model_.cruise_speed());
    AddSize(cost, kEffort, control.head(n_), 3 * n_, ones_);
    cost.Add(kTorqueRate.weight, (control.head(n_) - state.tail(n_)) / kTorqueRate.scale, 2 * n_,
             [&] {
               MatrixXd jacobian(n_, 2 * n_);
               jacobian << -MatrixXd::Identity(n_, n_), MatrixXd::Identity(n_, n_);
               return MatrixXd(jacobian / kTorqueRate.scale);
             });
    if (stage + kRestStages >= problem_.intent_.cols() - 1) AddRestTerms(cost, state);
    for (int first = n_; first < control.size(); first += 3) {
      AddSize(cost, {problem_.virtual_weight_ * kParameterScale, kParameterScale},
              control.segment<3>(first), 3 * n_ + first, Eigen::Vector3d::Ones());
    }

    // A target on or near a stop may be reached.
    const VectorXd intended = problem_.intent_.col(stage + 1).head(n_);
    const VectorXd clearance = kStopClearance * ones_;
    AddBound(cost, kStop, next.head(n_),
             (limits.lower + clearance).cwiseMin(intended.cwiseMax(limits.lower)),
             (limits.upper - clearance).cwiseMax(intended.cwiseMin(limits.upper)), ones_,
             [&] { return transition.topRows(n_); });
    const VectorXd velocity = next.segment(n_, n_);
    AddBound(cost, kSpeeding, velocity, -kUsableSpeed * limits.velocity,
             kUsableSpeed * limits.velocity, limits.velocity,
             [&] { return transition.middleRows(n_, n_); });
    const VectorXd most_change = kKnotTime * limits.acceleration;
    AddBound(cost, kJolt, velocity - state.segment(n_, n_), -kUsableAcceleration * most_change,
             kUsableAcceleration * most_change, most_change, [&] {
               MatrixXd jacobian = transition.middleRows(n_, n_);
               jacobian.middleCols(n_, n_).diagonal().array() -= 1;
               return jacobian;
             });
  }

  void AddContactTerms(NormCost& cost, const MatrixXd& load_jacobian) const {
    const VectorXd loads = dynamics_.ForceLoads();
    const VectorXd whole = VectorXd::Ones(loads.size());
    AddBound(cost, kPressing, loads, -whole, kUsableForce * whole, whole, [&] {
      const MatrixXd by_torque = load_jacobian.rightCols(n_) * model_.limits().torque.asDiagonal();
      MatrixXd jacobian(loads.size(), 4 * n_);
      jacobian << load_jacobian.leftCols(2 * n_), (1 - NextKnotShare(0)) * by_torque,
          NextKnotShare(0) * by_torque;
      return jacobian;
    });
    for (const Contact& contact : dynamics_.contacts()) {
      const double least = model_.pair(contact.pair).allowed ? -kUsableDepth : kClearance;
      if (contact.distance >= least) continue;
      cost.Add(kIntrusion.weight,
               VectorXd::Constant(1, (contact.distance - least) / kIntrusion.scale), 0,
               [&] { return MatrixXd(contact.Gradient().transpose() / kIntrusion.scale); });
    }
  }

  const ContactProblem& problem_;
  const PlanningModel& model_;
  const int n_;
  const VectorXd ones_ = VectorXd::Ones(n_);
  PlanningDataPool::Lease arm_;
  ContactDynamics dynamics_;
};

void ContactProblem::SetVirtualContacts(VirtualSchedule contacts, double weight) {
  virtual_contacts_ = std::move(contacts);
  virtual_weight_ = weight;
}

int ContactProblem::parameter_count() const {
  return virtual_contacts_.empty() ? 0 : 3 * static_cast<int>(virtual_contacts_[0].size());
}

std::unique_ptr<ControlProblem::Evaluator> ContactProblem::NewEvaluator() const {
  return std::make_unique<StageEvaluator>(*this);
}

VectorXd ContactProblem::lower_bound() const {
  VectorXd bound = VectorXd::Zero(joint_count() + parameter_count());
  bound.head(joint_count()).setConstant(-kUsableTorque);
  return bound;
}

VectorXd ContactProblem::upper_bound() const {
  VectorXd bound = VectorXd::Constant(joint_count() + parameter_count(), kMaxParameter);
  bound.head(joint_count()).setConstant(kUsableTorque);
  return bound;
}

VectorXd ContactProblem::step_metric() const {
  VectorXd metric = VectorXd::Ones(4 * joint_count() + parameter_count());
  metric.head(joint_count()).setConstant(kPositionMetric);
  return metric;
}

}  // namespace insat
