#pragma once

#include <Eigen/Core>

#include "core/control/settings.h"
#include "core/shooting/rollout.h"

namespace insat {

// The n by 2n feedback matrix for following `rollout`: a spring and damper on each joint. Unlike
// gains that couple the joints, these stay stable when one joint saturates or a contact comes late.
Eigen::MatrixXd JointGains(PlanningData& arm, const Rollout& rollout, const GainSettings& settings);

}  // namespace insat
