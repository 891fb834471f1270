#pragma once

#include <Eigen/Core>
#include <vector>

#include "core/dynamics/planning_data.h"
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

// MuJoCo's forward dynamics through the allowed contacts, softened so that they can be
// differentiated. Forbidden contacts are reported but exert no force.
class ContactDynamics {
 public:
  // Forbidden pairs are reported within `clearance` (m).
  ContactDynamics(PlanningData& arm, double clearance)
      : arm_(arm), engine_(arm.model().engine()), clearance_(clearance) {}

  // Has the next Solve report allowed pairs within `range` (m) too, and not only as they touch.
  void ReportSupportsWithin(double range) { next_allowed_range_ = range; }

  // Solves for the joint accelerations. The calls below refer to the latest solution.
  const Eigen::VectorXd& Solve(const VectorView& position, const VectorView& velocity,
                               const VectorView& torque,
                               const std::vector<VirtualContact>& virtual_contacts = {});

  const Eigen::VectorXd& acceleration() const { return acceleration_; }
  const std::vector<Contact>& contacts() const { return contacts_; }
  // N, by contact.
  const Eigen::VectorXd& normal_forces() const { return normal_forces_; }

  // The share of each limit on contact force that is taken.
  Eigen::VectorXd ForceLoads() const;

  // d joint torque / d (k, b, mu), for each virtual contact in turn.
  Eigen::MatrixXd VirtualDerivative() const;

  AccelerationJacobian Differentiate();

 private:
  void Load(const std::vector<Contact>& contacts);
  Eigen::VectorXd VirtualTorques(const std::vector<Contact>& contacts, const VectorView& velocity,
                                 Eigen::MatrixXd* derivative = nullptr) const;
  void ReadForces();
  // The joint torques that give this acceleration, followed by the force loads.
  Eigen::VectorXd Inverse(const VectorView& acceleration);
  void SetVelocity(const VectorView& velocity);

  PlanningData& arm_;
  const mjModel& engine_;
  double clearance_;
  double next_allowed_range_ = 0;
  Eigen::VectorXd position_;
  Eigen::VectorXd velocity_;
  Eigen::VectorXd acceleration_;
  Eigen::VectorXd normal_forces_;
  std::vector<Contact> contacts_;
  std::vector<int> pressed_;  // The contacts that exert force.
  std::vector<VirtualContact> virtual_contacts_;
  std::vector<int> virtual_sites_;  // For each of those, its body's nearest contact or -1.
};

}  // namespace insat
