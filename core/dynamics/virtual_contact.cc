#include "core/dynamics/virtual_contact.h"

#include <cmath>

namespace insat {
namespace {

constexpr double kSpringDecay = 10;       // 1/m: the paper's alpha_k.
constexpr double kDamperSharpness = 50;   // 1/m: alpha_b.
constexpr double kBreakawaySpeed = 0.05;  // m/s: the slip at which the push has faded,
constexpr double kFadedShare = 0.01;      // to this share of the friction: rho over mu-bar.
constexpr double kRestSpeed = 1e-3;       // m/s: below this, the intended direction takes over.

// The paper's friction curve over mu-bar: 1 at rest, kFadedShare at kBreakawaySpeed.
double Stiction(double slip_speed) {
  const double width = kBreakawaySpeed / std::log((2 - kFadedShare) / kFadedShare);
  return 2 / (1 + std::exp(slip_speed / width));
}

}  // namespace

VirtualTorque VirtualContactTorque(const VirtualContact& model, const Contact& contact,
                                   double friction, const VectorView& velocity) {
  const Eigen::Vector3d& normal = contact.normal;
  const Eigen::Vector3d motion = contact.jacobian * velocity;
  const Eigen::Vector3d intended = contact.jacobian * model.intended_velocity;
  const Eigen::Vector3d slip = motion - normal * normal.dot(motion);
  const Eigen::Vector3d heading =
      slip + kRestSpeed * (intended - normal * normal.dot(intended)).normalized();
  const Eigen::Vector3d push = friction * Stiction(slip.norm()) * heading.normalized();

  const double spring = std::exp(-kSpringDecay * contact.distance);
  const double damper = -normal.dot(motion) / (1 + std::exp(kDamperSharpness * contact.distance));
  const double normal_force = model.parameters[0] * spring + model.parameters[1] * damper;
  const double mu = model.parameters[2];

  Eigen::Matrix3d by_parameter;
  by_parameter << spring * (normal + mu * push), damper * (normal + mu * push),
      (normal_force + model.real_normal_force) * push;
  const Eigen::Vector3d force = normal_force * normal + mu * by_parameter.col(2);
  return {contact.jacobian.transpose() * force, contact.jacobian.transpose() * by_parameter};
}

}  // namespace insat
