#include "core/shooting/rollout.h"

#include <algorithm>

#include "core/rules/tolerances.h"

namespace insat {

Rollout Concatenate(const Rollout& first, const Rollout& second) {
  const auto join = [&](const Eigen::MatrixXd& head, const Eigen::MatrixXd& tail) {
    Eigen::MatrixXd joined(head.rows(), head.cols() + tail.cols() - 1);
    joined << head, tail.rightCols(tail.cols() - 1);
    return joined;
  };
  return {join(first.states, second.states), join(first.intent, second.intent)};
}

Rollout Truncate(const Rollout& rollout, int stages) {
  return {rollout.states.leftCols(stages + 1), rollout.intent.leftCols(stages + 1)};
}

int SoundStages(PlanningData& arm, const Rollout& rollout) {
  const PlanningModel& model = arm.model();
  const JointLimits& limits = model.limits();
  const auto window = static_cast<int>(std::lround(kShortWindow / kKnotTime));
  for (int k = 1; k <= rollout.stages(); ++k) {
    const Eigen::ArrayXd q = rollout.positions().col(k);
    const Eigen::ArrayXd v = rollout.velocities().col(k);
    const Eigen::ArrayXd earlier = rollout.velocities().col(std::max(0, k - window));
    const bool within_limits =
        (q >= limits.lower.array() - kRangeSlack).all() &&
        (q <= limits.upper.array() + kRangeSlack).all() &&
        (v.abs() <= limits.velocity.array()).all() &&
        ((v - earlier).abs() <= kShortWindow * limits.acceleration.array()).all();
    if (!within_limits) return k - 1;
    arm.SetPosition(q.matrix());
    for (const Contact& contact : arm.FindContacts({})) {
      if (!model.pair(contact.pair).allowed || contact.distance < -kMaxPenetration) return k - 1;
    }
  }
  return rollout.stages();
}

}  // namespace insat
