#pragma once

#include <Eigen/Core>

#include "core/geometry/kinematics.h"
#include "core/geometry/pose_error.h"

namespace insat {

struct InverseKinematicsSettings {
  int iterations = 25;
  double accuracy = 0.06;    // It stops this near, in the goal's tolerances.
  double max_step = 0.5;     // rad
  double damping = 1e-4;     // m²/rad²
  double turn_length = 0.3;  // m that a radian counts as.
};

// Joint positions that put a link at a place, by damped least squares. It is blind to obstacles.
class InverseKinematics {
 public:
  // `goal` is as CheckGoalPose returns it. Both must outlive this.
  InverseKinematics(Kinematics& arm, const GoalPose& goal,
                    const InverseKinematicsSettings& settings = {})
      : arm_(arm), goal_(goal), settings_(settings) {}

  PoseError Measure(const Eigen::VectorXd& q);
  // How far `q` leaves the link from its goal, in the goal's tolerances.
  double Miss(const Eigen::VectorXd& q);
  // The nearest that it comes, starting from `q` and keeping within the joints' ranges.
  Eigen::VectorXd Solve(Eigen::VectorXd q);

 private:
  Kinematics& arm_;
  const GoalPose& goal_;
  InverseKinematicsSettings settings_;
};

}  // namespace insat
