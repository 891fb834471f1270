#pragma once

#include <Eigen/Core>
#include <vector>

#include "clients/cli/record_table.h"

namespace insat::identify {

// s: the readings this far to each side of a sample go into it.
inline constexpr double kSampleReach = 0.025;

// The readings about one instant, all smoothed alike so that the dynamics still hold between them.
// Vectors are by joint, from the base outwards.
struct Sample {
  double share = 0;  // Of an independent observation.
  // Of the rotors, where the encoders are.
  Eigen::VectorXd position;
  Eigen::VectorXd velocity;
  Eigen::VectorXd acceleration;
  // N·m, as sensed between each gearbox and its link, and its first two derivatives in time.
  Eigen::VectorXd torque;
  Eigen::VectorXd torque_rate;
  Eigen::VectorXd torque_curvature;
  Eigen::VectorXd current;  // A. Zero if the record has none.
  // 1 or -1 for a joint that turned that way throughout, and otherwise 0.
  Eigen::VectorXd direction;
};

// Throws FileError if the record is not of so many joints, or has too few readings.
std::vector<Sample> TakeSamples(const RecordTable& record, int joint_count);

}  // namespace insat::identify
