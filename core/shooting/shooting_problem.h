#pragma once

#include <Eigen/Core>
#include <memory>
#include <vector>

#include "core/dynamics/contact_dynamics.h"
#include "core/shooting/control_problem.h"
#include "core/shooting/rollout.h"
#include "core/shooting/settings.h"

namespace insat {

// The last stages of a motion are spent at rest on its target.
inline constexpr int kRestStages = 4;

// By stage, a virtual contact for each of the same few bodies.
using VirtualSchedule = std::vector<std::vector<VirtualContact>>;

// What a control of 1 stands for, in k, b and mu.
Eigen::Vector3d ParameterUnits(const PlanningModel& model);
inline constexpr double kMaxParameter = 5;  // In those units.

// Advances a state, laid out as in Rollout, to the next knot, where the torque is `next_torque`.
// Calls after_first_step() while `dynamics` still holds the solution at `state`, and the supports
// within `support_range` (m) of it.
Eigen::VectorXd AdvanceKnot(const PlanningModel& model, ContactDynamics& dynamics,
                            const Eigen::VectorXd& state, const VectorView& next_torque,
                            const std::vector<VirtualContact>& virtual_contacts = {},
                            const std::function<void()>& after_first_step = {},
                            double support_range = 0);

// The paper's trajectory optimisation: come to rest at the end of `intent`, for little effort and
// within the rules, straying little from it.
//
// A stage is one knot of the torque spline. Its state is laid out as in Rollout, and its control is
// the next knot's torque followed by k, b and mu for each virtual contact, all scaled to about 1.
class ShootingProblem : public ControlProblem {
 public:
  // `intent` is as in Rollout. It and the arms must outlive the problem.
  ShootingProblem(PlanningDataPool& arms, const RuleSet& rules, const Eigen::MatrixXd& intent,
                  const ShootingCostSettings& settings)
      : arms_(arms),
        rules_(rules.Along(*arms.Borrow(), intent.topRows(intent.rows() / 2))),
        intent_(intent),
        settings_(settings) {}

  // Their parameters become controls, which cost `weight`.
  void SetVirtualContacts(VirtualSchedule contacts, double weight);

  std::unique_ptr<Evaluator> NewEvaluator() const override;
  Eigen::VectorXd lower_bound() const override;
  Eigen::VectorXd upper_bound() const override;
  Eigen::VectorXd step_metric() const override;

 private:
  class StageEvaluator;
  int joint_count() const { return arms_.model().joint_count(); }
  int parameter_count() const;

  PlanningDataPool& arms_;
  const RuleSet rules_;
  const Eigen::MatrixXd& intent_;
  ShootingCostSettings settings_;
  VirtualSchedule virtual_contacts_;
  double virtual_weight_ = 0;
};

}  // namespace insat
