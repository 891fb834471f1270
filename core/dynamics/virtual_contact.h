#pragma once

#include <Eigen/Core>

#include "core/dynamics/planning_data.h"

namespace insat {

// m: how far away a support still exerts a virtual force. The spring is down to 5% there.
inline constexpr double kVirtualContactRange = 0.3;

// The paper's two tunable contact models, for one body at one knot.
struct VirtualContact {
  int body = 0;
  // k (N), b (N·s/m) and mu (a share of the pair's friction): the optimiser's variables.
  Eigen::Vector3d parameters = Eigen::Vector3d::Zero();
  // From the first guess: the real normal force on the body (N), and the joint velocity whose
  // direction a stuck contact is helped in.
  double real_normal_force = 0;
  Eigen::VectorXd intended_velocity;
};

struct VirtualTorque {
  Eigen::VectorXd torque;       // On the joints.
  Eigen::MatrixX3d derivative;  // d torque / d (k, b, mu).
};

// The effect of `model` acting at `contact`: a spring and damper along the normal that reach across
// the gap, and a push along the surface that cancels static friction and fades once it slips.
VirtualTorque VirtualContactTorque(const VirtualContact& model, const Contact& contact,
                                   double friction, const VectorView& velocity);

}  // namespace insat
