#pragma once

#include <Eigen/Core>

#include "core/dynamics/planning_model.h"
#include "core/geometry/contact.h"

namespace insat {

// MuJoCo's contact model with elliptic cones, softened so that it can be differentiated.
//
// A sliding contact in MuJoCo hops: each touch throws it clear, so most steps see no contact and
// their derivatives say nothing of the support. Here the force instead rises smoothly through a
// layer, placed so that a typical load rests at about the true surface.
//
// The force is minus the gradient of a convex cost of the contact point's acceleration: it is the
// projection onto the friction cone of how far that falls short of a spring and damper's.
class SoftContact {
 public:
  static constexpr double kLayerTop = 0.0025;  // m above the surface.
  // 1/s: the acceleration asked for by a unit of the point's velocity.
  static constexpr double kDamping = 1 / (0.95 * PlanningModel::kStep);

  // `contact` is within the layer, and must outlive this.
  SoftContact(const PlanningModel& model, const Contact& contact, const VectorView& velocity);

  const Contact& contact() const { return *contact_; }

  // Sets the point's acceleration, which the calls below refer to.
  void Accelerate(const Eigen::Vector3d& acceleration);
  const Eigen::Vector3d& force() const { return force_; }  // N
  // Minus the force's derivative by that acceleration.
  Eigen::Matrix3d Inertia() const;
  // How fast the force changes as the contact moves, with the joints' accelerations held. The first
  // is the rate of the point's acceleration plus kDamping times that of its velocity.
  Eigen::Vector3d ForceRate(const Eigen::Vector3d& motion_rate, double distance_rate,
                            const Eigen::Vector3d& normal_rate) const;

 private:
  enum class Mode { kApart, kSliding, kStuck };

  const Contact* contact_;
  double friction_;
  double mass_;             // kg: the force for a unit of shortfall.
  double mass_slope_;       // Of its logarithm, by the distance.
  double spring_;           // m/s²: the acceleration that the spring asks for,
  double spring_slope_;     // and its derivative by the distance.
  Eigen::Vector3d wanted_;  // By the spring and the damper.

  Mode mode_ = Mode::kApart;
  Eigen::Vector3d shortfall_;
  Eigen::Vector3d force_;
  Eigen::Vector3d sideways_;  // If it slides: the direction of the shortfall across the normal,
  double across_ = 0;         // and its size.
};

}  // namespace insat
