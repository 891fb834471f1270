#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "core/dynamics/planning_data.h"
#include "core/dynamics/soft_contact.h"
#include "core/dynamics/virtual_contact.h"

namespace insat {

// The derivatives of the joint accelerations.
struct AccelerationJacobian {
  Eigen::MatrixXd position;
  Eigen::MatrixXd velocity;
  Eigen::MatrixXd torque;
  Eigen::MatrixXd virtual_parameters;  // Three columns for each virtual contact.
  // Of ForceLoads, with columns for position, velocity and torque.
  Eigen::MatrixXd force_loads;
};

// Forward dynamics through the allowed contacts, which are softened (soft_contact.h). As in MuJoCo,
// the accelerations minimise a convex cost, and Newton's method finds them. Their derivatives then
// follow from that method's last Hessian. Forbidden contacts are reported but exert no force.
class ContactDynamics {
 public:
  // Forbidden pairs are reported within `clearance` (m).
  ContactDynamics(PlanningData& arm, double clearance)
      : arm_(arm), scene_(arm.model().scene().model()), clearance_(clearance) {}

  // Solves for the joint accelerations. The calls below refer to the latest solution. Allowed pairs
  // are reported as they touch, and within `support_range` (m).
  const Eigen::VectorXd& Solve(const VectorView& position, const VectorView& velocity,
                               const VectorView& torque,
                               const std::vector<VirtualContact>& virtual_contacts = {},
                               double support_range = 0);

  const Eigen::VectorXd& acceleration() const { return acceleration_; }
  std::span<const Contact> contacts() const { return contacts_.all(); }
  // N, by contact.
  const Eigen::VectorXd& normal_forces() const { return normal_forces_; }

  // The share of each limit on contact force that is taken.
  void GetForceLoads(Eigen::Ref<Eigen::VectorXd> loads) const;
  Eigen::VectorXd ForceLoads() const {
    Eigen::VectorXd loads(arm_.model().force_limit_count());
    GetForceLoads(loads);
    return loads;
  }

  // d joint torque / d (k, b, mu), for each virtual contact in turn.
  Eigen::MatrixXd VirtualDerivative() const;

  AccelerationJacobian Differentiate();

 private:
  // The torque of a joint's dry friction, and minus its derivative by the acceleration.
  std::pair<double, double> JointFriction(int joint, double acceleration) const;
  void FindContacts(double support_range);
  void Accelerate(const Eigen::VectorXd& acceleration);
  void FactorHessian();
  void SearchLine();
  // At the contacts found, or at those as they are after a nudge of the joint `moved`.
  Eigen::VectorXd VirtualTorques(const VectorView& velocity, int moved = -1,
                                 Eigen::MatrixXd* derivative = nullptr) const;
  void DifferentiateContact(const SoftContact& soft, Eigen::MatrixXd& force_loads);
  void DifferentiateVirtualContacts();

  PlanningData& arm_;
  const mjModel& scene_;
  double clearance_;
  Eigen::VectorXd position_;
  Eigen::VectorXd velocity_;
  Eigen::VectorXd acceleration_;
  Eigen::VectorXd normal_forces_;
  ContactList contacts_;
  std::vector<SoftContact> pressed_;  // The contacts that are within the layer.
  std::vector<VirtualContact> virtual_contacts_;
  std::vector<const Contact*> virtual_sites_;  // For each, its body's nearest contact or null.

  // Of Newton's method.
  TorqueDerivatives smooth_;    // Of the torques that need no contact and no dry friction.
  Eigen::VectorXd unbalanced_;  // The torque that is left over with no acceleration.
  Eigen::VectorXd gradient_;    // The torque that is lacking, for the acceleration at hand.
  Eigen::MatrixXd factor_;
  Eigen::VectorXd step_;
  Eigen::VectorXd trial_;
};

}  // namespace insat
