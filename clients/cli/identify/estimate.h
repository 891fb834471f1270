#pragma once

#include <Eigen/Core>
#include <map>

namespace insat::identify {

// How far off a figure may be before the run has said anything of it, as a standard deviation.
inline constexpr double kMassPrior = 0.3;    // A share of the task's mass.
inline constexpr double kShiftPrior = 0.01;  // m, of an obstacle along each axis.

// A fitted number and its standard error.
struct Figure {
  double value = 0;
  double error = 0;
};

// What the sensed torques say, but for the supports.
struct LoadEstimate {
  // Of the payload, and zero if there is none. The centre is in its shape's frame.
  Figure mass;                                             // kg
  Eigen::Vector3d center = Eigen::Vector3d::Zero();        // m
  Eigen::Vector3d center_error = Eigen::Vector3d::Zero();  // m
  // N·m, by joint: what its sensor reads with no load.
  Eigen::VectorXd offset;
  Eigen::VectorXd offset_error;
  double misfit = 0;             // N·m: the median RMS of the torques that are left unexplained.
  double unexplained_share = 0;  // Of the samples: those that the task cannot explain at all.
};

// How far an obstacle is from where the task has it, in the world (m).
struct Shift {
  Eigen::Vector3d value = Eigen::Vector3d::Zero();
  Eigen::Matrix3d covariance = kShiftPrior * kShiftPrior * Eigen::Matrix3d::Identity();
};

// What the poses in which the arm leant say.
struct SupportEstimate {
  std::map<int, Shift> shifts;  // Of those that were leant on, by place among the obstacles.
  Eigen::VectorXd compliance;   // rad/(N·m), by joint: the flex between its rotor and its link.
};

struct Estimate {
  LoadEstimate load;
  SupportEstimate supports;
};

}  // namespace insat::identify
