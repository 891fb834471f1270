#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

namespace insat {

// What a plan assumed of one joint. An absent limit is infinite.
struct PlannedJoint {
  double torque_limit = 0;
  double velocity_limit = 0;
  double acceleration_limit = 0;
  // These three are part of a plan's torques, and a sensor on the link's side feels none of them.
  double armature = 0;
  double damping = 0;
  double friction = 0;
};

// A point of the arm or the payload that leans on a support, or is near one.
struct SupportContact {
  int support = 0;            // Its place in Loads::supports.
  double gap = 0;             // m; negative when they overlap.
  double force = 0;           // N, along the normal.
  Eigen::Vector3d normal;     // The way in which the support pushes.
  Eigen::Matrix3Xd jacobian;  // The point's velocity for each joint's unit speed.
};

// What the joints bear at one time of a plan, and what takes it off them.
struct LoadSample {
  double time = 0;
  Eigen::VectorXd gravity_torque;  // Would hold this pose with nothing to lean on.
  Eigen::VectorXd payload_torque;  // The part of that which is the payload's weight.
  Eigen::VectorXd support_torque;  // What the supports take off the joints, friction included.
  Eigen::VectorXd momentum;        // Of the links and the payload, without the rotors.
  std::vector<SupportContact> contacts;
};

// When and how a plan leans: all that a position-controlled arm needs, besides its torque sensors,
// to lean in the same way.
struct Loads {
  std::vector<std::string> supports;
  std::vector<LoadSample> samples;  // From the plan's first point to its last.
};

}  // namespace insat
