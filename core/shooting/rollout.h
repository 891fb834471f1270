#pragma once

#include <Eigen/Core>

#include "core/rules/rule_set.h"

namespace insat {

// Torque is linear between knots, which are this many of the planning model's steps apart.
inline constexpr int kStepsPerKnot = 2;
inline constexpr double kKnotTime = kStepsPerKnot * PlanningModel::kStep;  // s

// `torque`, in multiples of the limits, cut down to what the rules let a rollout use.
Eigen::VectorXd ClipTorque(const RuleSet& rules, const Eigen::VectorXd& torque);

// A motion that the planning model really makes, with no virtual force.
struct Rollout {
  int stages() const { return static_cast<int>(states.cols()) - 1; }
  Eigen::Index joint_count() const { return states.rows() / 3; }
  auto positions() const { return states.topRows(joint_count()); }
  auto velocities() const { return states.middleRows(joint_count(), joint_count()); }
  // In multiples of the limits.
  auto torques() const { return states.bottomRows(joint_count()); }

  // A column for each knot: positions, velocities, then torques.
  Eigen::MatrixXd states;
  // A column for each knot: the positions and velocities that it was meant to have.
  Eigen::MatrixXd intent;
  // Has it been found sound, and to come to rest on its target?
  bool arrived = false;
};

// `second` must start in the state in which `first` ends.
Rollout Concatenate(const Rollout& first, const Rollout& second);

// The first `stages` stages of `rollout`.
Rollout Truncate(const Rollout& rollout, int stages);

// How many stages, from the start, keep the rules.
int SoundStages(PlanningData& arm, const RuleSet& rules, const Rollout& rollout);

}  // namespace insat
