#include "core/shooting/rollout.h"

#include <algorithm>
#include <cmath>

namespace insat {

Eigen::VectorXd ClipTorque(const RuleSet& rules, const Eigen::VectorXd& torque) {
  const double usable = rules.bounds(Stage::kShooting).torque;
  return torque.cwiseMax(-usable).cwiseMin(usable);
}

Rollout Concatenate(const Rollout& first, const Rollout& second) {
  const auto join = [&](const Eigen::MatrixXd& head, const Eigen::MatrixXd& tail) {
    Eigen::MatrixXd joined(head.rows(), head.cols() + tail.cols() - 1);
    joined << head, tail.rightCols(tail.cols() - 1);
    return joined;
  };
  return {join(first.states, second.states), join(first.intent, second.intent), second.arrived};
}

Rollout Truncate(const Rollout& rollout, int stages) {
  return {rollout.states.leftCols(stages + 1), rollout.intent.leftCols(stages + 1)};
}

int SoundStages(PlanningData& arm, const RuleSet& rules, const Rollout& rollout) {
  const auto window = static_cast<int>(std::lround(kShortWindow / kKnotTime));
  const SensingRange range{0, rules.bounds(Stage::kSoundness).forbidden_range};
  const auto position = [&](int k) { return rollout.positions().col(k); };
  const auto velocity = [&](int k) { return rollout.velocities().col(k); };
  const RuleSet located = rules.Along(arm, rollout.intent.topRows(rollout.joint_count()));
  ContactList contacts;
  ContactList swept;
  for (int k = 1; k <= rollout.stages(); ++k) {
    const Eigen::VectorXd acceleration =
        (velocity(k) - velocity(std::max(0, k - window))) / kShortWindow;
    arm.SetPosition(position(k));
    arm.FindContacts(range, contacts);
    arm.FindSweptContacts(position(k) - position(k - 1), 0, range, swept);
    if (!located.HoldAt({.stage = Stage::kSoundness,
                         .arm = arm,
                         .position = NumbersOf(position(k)),
                         .velocity = NumbersOf(velocity(k)),
                         .acceleration = NumbersOf(acceleration),
                         .load = NumbersOf(rollout.torques().col(k)),
                         .contacts = ListContacts(contacts.all(), swept.all()),
                         .sample = static_cast<double>(k)})) {
      return k - 1;
    }
  }
  return rollout.stages();
}

}  // namespace insat
