#pragma once

#include <Eigen/Core>

#include "core/geometry/contact.h"
#include "core/geometry/geometry_model.h"

namespace insat {

// How a contact with a fixed geom moves as the joints do. A corner on a face goes with the arm, a
// face on an edge turns about that edge, and two edges slide across each other. A contact of a
// cylinder or a mesh is taken to go with the arm, and to keep its normal.
class ContactMotion {
 public:
  struct Rates {
    Eigen::Vector3d point;
    Eigen::Vector3d normal;
  };

  // `contact` was found in `pose`. Both must outlive this.
  ContactMotion(const GeometryModel& model, const ArmPose& pose, const Contact& contact);

  // While the moving geom has this twist.
  Rates Under(const Twist& twist) const;

  // Differentiates the contact's Jacobian J by each joint k that moves it. That takes
  // d(Jᵀ force)/dq from `torque_by_position`, and calls visit(k, d(J rates)/dq_k, d normal/dq_k).
  template <typename Visit>
  void ForEachJoint(const Eigen::Vector3d& force, const VectorView& rates,
                    Eigen::MatrixXd& torque_by_position, const Visit& visit) const {
    pose_.ForEachCarrier(link_, [&](int k) {
      const Rates moved = Under(pose_.JointTwist(k));
      visit(k, DifferentiateJacobian(k, moved.point, force, rates, torque_by_position),
            moved.normal);
    });
  }

 private:
  // The corner, edge or face of a shape's core that a normal is square to.
  struct Feature {
    int dimension = 0;
    Eigen::Vector3d edge;  // Its direction, if it is one.
    double radius = 0;     // By which the shape is larger than its core.
  };

  static Feature FeatureOf(const mjModel& model, int geom, const Frame& frame,
                           const Eigen::Vector3d& normal);

  Eigen::Vector3d DifferentiateJacobian(int k, const Eigen::Vector3d& point_rate,
                                        const Eigen::Vector3d& force, const VectorView& rates,
                                        Eigen::MatrixXd& torque_by_position) const;

  const ArmPose& pose_;
  const Contact& contact_;
  int link_;
  Feature own_;
  Feature other_;
  double half_gap_;  // m
};

}  // namespace insat
