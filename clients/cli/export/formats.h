#pragma once

#include <string>

#include "clients/cli/export/samples.h"

// A plan for other tools. Numbers read back bit for bit.
namespace insat {

// A header, then a row for each sample: time, then position.JOINT for each joint, then velocity,
// acceleration and torque likewise.
std::string ToCsv(const SampledPlan& plan);

// A ROS 2 trajectory_msgs/msg/JointTrajectory.
std::string ToJointTrajectoryYaml(const SampledPlan& plan, bool with_effort);

}  // namespace insat
