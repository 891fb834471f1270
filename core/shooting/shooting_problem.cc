#include "core/shooting/shooting_problem.h"

#include <algorithm>
#include <limits>

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// A share of its limit. A follower has no drive, but the solver needs its bounds to differ.
constexpr double kFollowerLoad = 1e-9;
constexpr double kDampingSpeed = 1;  // m/s at which a virtual damper of 1 bears the arm's weight.
constexpr double kDivergedSpeed = 1e3;  // rad/s

// The share of the next knot's torque in the middle of a step.
double NextKnotShare(int step) { return (step + 0.5) / kStepsPerKnot; }

// In a knot's first step, between its own torque and the next knot's.
template <typename Own, typename Next>
auto FirstTorque(const Own& own, const Next& next) {
  return own + NextKnotShare(0) * (next - own);
}

// As AdvanceKnot, into `next`, whose torque part holds each step's torque in the meantime.
template <typename AfterFirstStep>
void StepThroughKnot(const PlanningModel& model, ContactDynamics& dynamics, const VectorXd& state,
                     const VectorView& next_torque,
                     const std::vector<VirtualContact>& virtual_contacts,
                     const AfterFirstStep& after_first_step, double support_range, VectorXd& next) {
  const int n = model.joint_count();
  next = state;
  auto position = next.head(n);
  auto velocity = next.segment(n, n);
  auto torque = next.tail(n);
  for (int step = 0; step < kStepsPerKnot; ++step) {
    torque = (state.tail(n) + NextKnotShare(step) * (next_torque - state.tail(n)))
                 .cwiseProduct(model.limits().torque);
    velocity += PlanningModel::kStep * dynamics.Solve(position, velocity, torque, virtual_contacts,
                                                      step == 0 ? support_range : 0);
    if (step == 0) after_first_step();
    // A state that has blown up stops moving, so that MuJoCo never sees a wild pose.
    if (!(velocity.array().abs() < kDivergedSpeed).all())
      velocity.setConstant(kDivergedSpeed);
    else
      position += PlanningModel::kStep * velocity;
  }
  torque = next_torque;
}

}  // namespace

Eigen::Vector3d ParameterUnits(const PlanningModel& model) {
  return {model.weight(), model.weight() / kDampingSpeed, 1};
}

VectorXd AdvanceKnot(const PlanningModel& model, ContactDynamics& dynamics, const VectorXd& state,
                     const VectorView& next_torque,
                     const std::vector<VirtualContact>& virtual_contacts,
                     const std::function<void()>& after_first_step, double support_range) {
  VectorXd next;
  StepThroughKnot(
      model, dynamics, state, next_torque, virtual_contacts,
      [&] {
        if (after_first_step) after_first_step();
      },
      support_range, next);
  return next;
}

class ShootingProblem::StageEvaluator : public Evaluator {
 public:
  explicit StageEvaluator(const ShootingProblem& problem)
      : problem_(problem),
        model_(problem.arms_.model()),
        settings_(problem.settings_),
        n_(model_.joint_count()),
        arm_(problem.arms_.Borrow()),
        dynamics_(*arm_, problem.rules_.bounds(Stage::kShooting).forbidden_range),
        support_range_(settings_.preferences ? problem.rules_.bounds(Stage::kShooting).allowed_range
                                             : 0) {}

  double Advance(int stage, const VectorXd& state, const VectorXd& control,
                 VectorXd& next) override {
    StepThroughKnot(
        model_, dynamics_, state, control.head(n_), VirtualContacts(stage, control),
        [&] { KeepFirstStep(state, control); }, support_range_, next);
    problem_.arms_.steps += kStepsPerKnot;
    if (next[n_] == kDivergedSpeed) return std::numeric_limits<double>::infinity();
    NormCost cost(0, nullptr);
    AddRuleTerms(cost, RuleResiduals(stage, state, next, Residuals::Detail::kValues), {}, {});
    AddStageTerms(cost, stage, state, control);
    return cost.Finish(settings_.risk, kKnotTime);
  }

  StageModel Expand(int stage, const VectorXd& state, const VectorXd& control,
                    const VectorXd& next) override {
    dynamics_.Solve(
        state.head(n_), state.segment(n_, n_),
        Room(residual_, n_) =
            FirstTorque(state.tail(n_), control.head(n_)).cwiseProduct(model_.limits().torque),
        VirtualContacts(stage, control), support_range_);
    KeepFirstStep(state, control);
    const AccelerationJacobian jacobian = dynamics_.Differentiate();
    StageModel model{.transition = Transition(jacobian)};
    ++problem_.arms_.jacobians;
    NormCost cost(static_cast<int>(state.size() + control.size()), &model.cost);
    AddRuleTerms(cost, RuleResiduals(stage, state, next, Residuals::Detail::kJacobians),
                 jacobian.force_loads, model.transition);
    AddStageTerms(cost, stage, state, control);
    cost.Finish(settings_.risk, kKnotTime);
    return model;
  }

  double FinalCost(const VectorXd& state, Quadratic* expansion) override {
    NormCost cost(3 * n_, expansion);
    AddRestTerms(cost, state);
    return cost.Finish(settings_.risk, kKnotTime);
  }

 private:
  const std::vector<VirtualContact>& VirtualContacts(int stage, const VectorXd& control) {
    if (problem_.virtual_contacts_.empty()) return virtual_contacts_;
    virtual_contacts_ = problem_.virtual_contacts_[stage];
    for (int i = 0; i < std::ssize(virtual_contacts_); ++i) {
      virtual_contacts_[i].parameters =
          control.segment<3>(n_ + 3 * i).cwiseProduct(ParameterUnits(model_));
    }
    return virtual_contacts_;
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
  template <typename Value>
  void AddSize(NormCost& cost, CostTerm term, const Value& value, int first,
               const VectorView& unit) {
    auto slope = Room(slope_, unit.size());
    slope = (term.scale * unit).cwiseInverse();
    cost.AddDiagonal(term.weight, Room(residual_, unit.size()) = value.cwiseProduct(slope), first,
                     slope);
  }

  static Eigen::Map<VectorXd> Room(std::vector<double>& storage, Eigen::Index size) {
    storage.resize(size);
    return {storage.data(), size};
  }

  void AddRestTerms(NormCost& cost, const VectorXd& state) {
    AddSize(cost, settings_.final_position,
            state.head(n_) - problem_.intent_.rightCols<1>().topRows(n_), 0, ones_);
    AddSize(cost, settings_.final_velocity, state.segment(n_, n_), n_, ones_);
  }

  void AddStageTerms(NormCost& cost, int stage, const VectorXd& state, const VectorXd& control) {
    const auto error = state.head(2 * n_) - problem_.intent_.col(stage);
    AddSize(cost, settings_.position_error, error.head(n_), 0, ones_);
    AddSize(cost, settings_.velocity_error, error.tail(n_), n_, model_.cruise_speed());
    AddSize(cost, settings_.effort, control.head(n_), 3 * n_, ones_);
    cost.Add(
        settings_.torque_rate.weight,
        Room(residual_, n_) = (control.head(n_) - state.tail(n_)) / settings_.torque_rate.scale,
        2 * n_, [&] {
          MatrixXd jacobian(n_, 2 * n_);
          jacobian << -MatrixXd::Identity(n_, n_), MatrixXd::Identity(n_, n_);
          return MatrixXd(jacobian / settings_.torque_rate.scale);
        });
    if (stage + kRestStages >= problem_.intent_.cols() - 1) AddRestTerms(cost, state);
    for (int first = n_; first < control.size(); first += 3) {
      AddSize(cost,
              {problem_.virtual_weight_ * settings_.virtual_parameter_scale,
               settings_.virtual_parameter_scale},
              control.segment<3>(first), 3 * n_ + first, Eigen::Vector3d(1, 1, 1));
    }
  }

  // The dynamics have just been solved for the start of the stage.
  void KeepFirstStep(const VectorXd& state, const VectorXd& control) {
    contacts_.Truncate(0);
    for (const Contact& contact : dynamics_.contacts()) {
      contacts_.Add(contact.pair, contact.distance, contact.point, contact.normal).jacobian =
          contact.jacobian;
    }
    load_.head(n_) = FirstTorque(state.tail(n_), control.head(n_));
    dynamics_.GetForceLoads(load_.tail(load_.size() - n_));
  }

  // At the start of the stage. The acceleration is the whole stage's, or it would miss the impacts
  // in its later steps.
  std::span<const Residual> RuleResiduals(int stage, const VectorXd& state, const VectorXd& next,
                                          Residuals::Detail detail) {
    acceleration_ = (next.segment(n_, n_) - state.segment(n_, n_)) / kKnotTime;
    arm_->SetPosition(state.head(n_));
    listed_.clear();
    for (const Contact& contact : contacts_.all()) listed_.push_back(&contact);
    problem_.rules_.Evaluate({.stage = Stage::kShooting,
                              .arm = *arm_,
                              .position = NumbersOf(state.head(n_)),
                              .velocity = NumbersOf(state.segment(n_, n_)),
                              .acceleration = NumbersOf(acceleration_),
                              .load = NumbersOf(load_),
                              .contacts = listed_,
                              .intended_position = NumbersOf(problem_.intent_.col(stage).head(n_)),
                              .sample = static_cast<double>(stage)},
                             detail, residuals_);
    return residuals_.all();
  }

  // d residual / d [state; control].
  VectorXd RuleSlope(const Residual& residual, const MatrixXd& force_loads,
                     const MatrixXd& transition) const {
    VectorXd slope = VectorXd::Zero(transition.cols());
    const auto add = [&](Eigen::Index part, const VectorXd& values) {
      slope.segment(part * n_, values.size()) += values;
    };
    add(0, residual.by_position);
    add(1, residual.by_velocity);
    if (residual.by_acceleration.size() > 0) {
      const VectorXd by_change = residual.by_acceleration / kKnotTime;
      add(0, MatrixXd(transition.middleRows(n_, n_)).transpose() * by_change);
      add(1, -by_change);
    }
    if (residual.by_load.size() > 0) {
      const VectorXd by_forces =
          force_loads.transpose() * VectorXd(residual.by_load.tail(force_loads.rows()));
      const VectorXd by_torque =
          residual.by_load.head(n_) + by_forces.tail(n_).cwiseProduct(model_.limits().torque);
      add(0, by_forces.head(2L * n_));
      add(2, (1 - NextKnotShare(0)) * by_torque);
      add(3, NextKnotShare(0) * by_torque);
    }
    return slope;
  }

  // Each rule's residuals are the entries of one norm.
  void AddRuleTerms(NormCost& cost, std::span<const Residual> broken, const MatrixXd& force_loads,
                    const MatrixXd& transition) {
    for (auto begin = broken.begin(), end = begin; begin != broken.end(); begin = end) {
      end = std::find_if(begin, broken.end(),
                         [&](const Residual& other) { return other.rule != begin->rule; });
      if (begin->kind == Residual::Kind::kPreference && !settings_.preferences) continue;
      auto values = Room(residual_, end - begin);
      for (Eigen::Index i = 0; i < values.size(); ++i) values[i] = begin[i].value;
      cost.Add(settings_.rule_weight, values, 0, [&] {
        MatrixXd jacobian(values.size(), transition.cols());
        for (Eigen::Index i = 0; i < values.size(); ++i) {
          jacobian.row(i) = RuleSlope(begin[i], force_loads, transition);
        }
        return jacobian;
      });
    }
  }

  const ShootingProblem& problem_;
  const PlanningModel& model_;
  const ShootingCostSettings& settings_;
  const int n_;
  const VectorXd ones_ = VectorXd::Ones(n_);
  PlanningDataPool::Lease arm_;
  ContactDynamics dynamics_;
  double support_range_;  // m, for the rules, which see the first step of each stage.
  ContactList contacts_;  // In the first step of the stage at hand,
  VectorXd load_{n_ + model_.force_limit_count()};  // and likewise.

  // Kept so that advancing a stage allocates nothing.
  std::vector<VirtualContact> virtual_contacts_;
  std::vector<const Contact*> listed_;
  VectorXd acceleration_;
  Residuals residuals_;
  std::vector<double> residual_;
  std::vector<double> slope_;
};

void ShootingProblem::SetVirtualContacts(VirtualSchedule contacts, double weight) {
  virtual_contacts_ = std::move(contacts);
  virtual_weight_ = weight;
}

int ShootingProblem::parameter_count() const {
  return virtual_contacts_.empty() ? 0 : 3 * static_cast<int>(virtual_contacts_[0].size());
}

std::unique_ptr<ControlProblem::Evaluator> ShootingProblem::NewEvaluator() const {
  return std::make_unique<StageEvaluator>(*this);
}

VectorXd ShootingProblem::lower_bound() const {
  VectorXd bound = VectorXd::Zero(joint_count() + parameter_count());
  bound.head(joint_count()) = -upper_bound().head(joint_count());
  return bound;
}

VectorXd ShootingProblem::upper_bound() const {
  VectorXd bound = VectorXd::Constant(joint_count() + parameter_count(), kMaxParameter);
  bound.head(joint_count()).setConstant(rules_.bounds(Stage::kShooting).torque);
  for (const Follower& follower : arms_.model().linkage().followers)
    bound[follower.joint] = kFollowerLoad;
  return bound;
}

VectorXd ShootingProblem::step_metric() const {
  VectorXd metric = VectorXd::Ones(4 * joint_count() + parameter_count());
  metric.head(joint_count()).setConstant(settings_.position_metric);
  return metric;
}

}  // namespace insat
