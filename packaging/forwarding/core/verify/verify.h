// What the first release declared here besides. It is appended to the header of this name.

#include "core/rules/arrival.h"
#include "core/rules/rule_set.h"
#include "core/verify/disturbance.h"
#include "core/verify/replay.h"

namespace insat {

inline bool Survives(const Scene& scene, const Problem& problem, const Trajectory& plan,
                     const Disturbance& disturbance, const StopCondition& stop) {
  const ModelPtr model = Disturb(scene, disturbance);
  Eigen::VectorXd start(2 * scene.joint_count());
  start << problem.start_position, problem.start_velocity;
  const Replay replay = ReplayPlan(scene, start, plan, kHoldTime, stop, {model.get(), 1});
  if (!replay.complete) return false;
  const VerifySettings settings{.tolerance_share = 2.5};
  Verification run{scene, problem, plan, replay, settings, stop};
  const RuleSet rules(scene);
  Arrival().Check(run);
  for (const auto& rule : rules.rules()) rule->CheckDisturbed(run);
  return run.faults.empty() && !stop();
}

}  // namespace insat
