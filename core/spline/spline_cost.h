#pragma once

#include <Eigen/Core>
#include <vector>

#include "core/shooting/norm_cost.h"
#include "core/spline/spline.h"
#include "core/dynamics/planning_data.h"

namespace insat {

// How closely a path is held to true contact and to the torque limits.
struct Strictness {
  double support_range = 0;    // m: supports bear load from up to this far away,
  double gap_scale = 0;        // m: at a cost of 1 for the arm's weight across this gap.
  double depth_scale = 0;      // m: a penetration this deep costs 1.
  double load_level = 0;       // Torque above this share of the limit
  double overload_weight = 0;  // costs this, times its square.
  const Eigen::VectorXd* thrift = nullptr;  // As in PlanningContext.
  double contact_speed_scale = 1;                     // Likewise.
};

// The cost of one instant of a path, judged by inverse dynamics: the contact forces that serve best
// are solved for, and the joints make up the rest. The cost is half a sum of squared residuals.
class SplineSample {
 public:
  SplineSample(PlanningData& arm, const Strictness& strictness, const Spline& spline, double time);

  double cost() const { return cost_; }
  const Spline::Basis& basis() const { return basis_; }
  // In multiples of the limits.
  Eigen::VectorXd torque() const { return load_.head(motion_.rows()); }
  // The largest share of a limit if only supports within `range` (m) bore any load.
  double TrueLoad(double range) const;
  // m: how far the worst pair overlaps.
  double depth() const { return depth_; }
  // How many times too fast the harshest contact closes or slides.
  double contact_overspeed() const { return contact_overspeed_; }

  // The Gauss-Newton model over the basis's four control points, with the contact forces left free
  // to adapt. Call it once at most, before the arm is used for anything else.
  Quadratic Expand();

 private:
  // A residual that depends on the pose through one contact's distance.
  struct DistanceTerm {
    int contact;
    double residual;
    double slope;
    int force = -1;  // If the residual is also proportional to a force: which, and by how much.
    double by_force = 0;
    Eigen::VectorXd by_velocity;  // Empty if it does not depend on the joint velocities.
  };

  void ShareTorque();
  void AddDistanceTerms();
  void AddImpactTerm(int index);
  void AddMotionTerms();
  Eigen::Vector3d ForceDirection(const Contact& contact, const Eigen::VectorXd& velocity) const;
  Eigen::MatrixXd TorqueJacobian();

  PlanningData& arm_;
  const PlanningModel& model_;
  const Strictness& strictness_;
  Spline::Basis basis_;
  Eigen::MatrixX3d motion_;
  std::vector<Contact> contacts_;
  std::vector<int> supports_;  // The contacts that may bear load.
  Eigen::MatrixXd relief_;     // By support, as in LoadSharing.
  Eigen::VectorXd force_;      // By support, in multiples of the arm's weight.
  Eigen::VectorXd load_;       // Torques, then contact forces, as in LoadSharing.
  Eigen::VectorXd overload_;
  Eigen::VectorXd effort_weight_;
  std::vector<DistanceTerm> distance_terms_;
  Eigen::MatrixX3d motion_gradient_;
  Eigen::MatrixX3d motion_curvature_;
  double depth_ = 0;
  double contact_overspeed_ = 0;
  double cost_ = 0;
};

}  // namespace insat
