#pragma once

#include <Eigen/Core>

#include "core/control/settings.h"
#include "core/dynamics/planning_data.h"

namespace insat {

// The feedback for following a motion.
//
// Each joint has a spring and a damper, as firm as its own lightest mode allows. Unlike gains that
// couple the joints, those stay stable when one joint saturates or a contact comes late. But where
// light links join heavy ones, they leave a heavy mode to ring, or to topple under gravity. Just
// enough of each pose's mass matrix is then added, which acts on every mode alike.
class GainSchedule {
 public:
  // `poses` has a column for each of some poses along the motion.
  GainSchedule(PlanningData& arm, const Eigen::MatrixXd& poses, const GainSettings& settings);

  // The n by 2n matrix in a pose.
  Eigen::MatrixXd At(PlanningData& arm, const VectorView& pose) const;
  // The part of it that is the same in every pose.
  const Eigen::MatrixXd& diagonal() const { return diagonal_; }

 private:
  Eigen::MatrixXd diagonal_;
  // Times the mass matrix, they are the added damping and stiffness.
  double coupled_rate_ = 0;
  double coupled_stiffness_ = 0;
};

}  // namespace insat
