#pragma once

#include "core/physics/simulator.h"
#include "core/rules/torque_limit.h"
#include "core/shooting/rollout.h"

namespace insat {

inline constexpr double kUsableTorque = TorqueLimit::kUsableShare.shooting;

inline Eigen::VectorXd ClipTorque(const Eigen::VectorXd& torque) {
  return torque.cwiseMax(-kUsableTorque).cwiseMin(kUsableTorque);
}

inline int SoundStages(Simulator& simulator, const Rollout& rollout) {
  return SoundStages(simulator, RulesOf(simulator.model()), rollout);
}

}  // namespace insat
