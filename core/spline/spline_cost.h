#pragma once

#include <Eigen/Core>
#include <vector>

#include "core/rules/rule_set.h"
#include "core/spline/quadratic.h"
#include "core/spline/settings.h"
#include "core/spline/spline.h"

namespace insat {

// The cost of one instant of a spline, judged by inverse dynamics: the contact forces that serve
// best are solved for, and the joints make up the rest. It is the integrand in spline_optimizer.h.
class SplineSample {
 public:
  // The rules, the settings and the round must outlive the sample.
  SplineSample(PlanningData& arm, const RuleSet& rules, const SplineCostSettings& settings,
               const SplineRound& round, const Spline& spline, double time);
  SplineSample(const SplineSample&) = delete;
  SplineSample& operator=(const SplineSample&) = delete;

  // Infinite if the load could not be shared.
  double cost() const { return cost_; }
  const Spline::Basis& basis() const { return basis_; }
  // In multiples of the limits.
  Eigen::VectorXd torque() const { return load_.head(motion_.rows()); }
  // The largest share of a limit if only supports within `range` (m) bore any load.
  double TrueLoad(double range) const;
  // m: how far the worst pair overlaps.
  double depth() const { return depth_; }
  // Does one geom pass right through another near this instant?
  bool tunnels() const { return tunnels_; }
  // How many times too fast the worst contact closes or slides.
  double contact_overspeed() const { return contact_overspeed_; }

  // The Gauss-Newton model over the basis's four control points, with the contact forces left free
  // to adapt. `arm` may be in any pose.
  Quadratic Expand(PlanningData& arm) const;

 private:
  // A residual that depends on the pose through one contact's distance.
  struct DistanceTerm {
    const Contact* contact;
    double residual;
    double slope;
    int force = -1;  // If the residual is also proportional to a force: which, and by how much.
    double by_force = 0;
    Eigen::VectorXd by_velocity;  // Empty if it does not depend on the joint velocities.
  };

  // `interval` (s) is the time that the sample stands for.
  void FindNearest(PlanningData& arm, double interval, SensingRange range);
  void ShareTorque(PlanningData& arm);
  void AddDistanceTerms();
  void AddImpactTerm(const Contact& contact);
  std::vector<Residual> RuleResiduals(PlanningData& arm, Residuals::Detail detail) const;
  // The weights of each joint's squared velocity and acceleration, in columns 1 and 2.
  Eigen::MatrixX3d MotionWeights() const;
  Eigen::Vector3d ForceDirection(const Contact& contact, const Eigen::VectorXd& velocity) const;
  Eigen::MatrixXd TorqueJacobian(PlanningData& arm) const;

  const PlanningModel& model_;
  const RuleSet& rules_;
  const SplineCostSettings& settings_;
  const SplineRound& round_;
  Spline::Basis basis_;
  Eigen::MatrixX3d motion_;
  std::vector<Contact> contacts_;
  std::vector<Contact> swept_contacts_;
  // Of each pair only the nearest point counts, since the others come and go.
  std::vector<const Contact*> nearest_;
  std::vector<int> supports_;  // The contacts that may bear load.
  Eigen::MatrixXd relief_;     // By support, as in LoadSharing.
  Eigen::VectorXd force_;      // By support, in multiples of the arm's weight.
  Eigen::VectorXd load_;       // Torques, then contact forces, as in LoadSharing.
  Eigen::VectorXd effort_weight_;
  std::vector<DistanceTerm> distance_terms_;
  double depth_ = 0;
  bool tunnels_ = false;
  double contact_overspeed_ = 0;
  double cost_ = 0;
};

}  // namespace insat
