#pragma once

#include <Eigen/Core>
#include <vector>

#include "core/dynamics/support.h"
#include "core/rules/rule_set.h"
#include "core/spline/banded_system.h"
#include "core/spline/settings.h"
#include "core/spline/spline.h"

namespace insat {

// All that a sample's cost depends on, besides the spline. They must outlive the samples.
struct SplineCost {
  const PlanningModel& model;
  const RuleSet& rules;
  const SplineCostSettings& settings;
  const SplineRound& round;
};

// The cost of one instant of a spline, judged by inverse dynamics: the contact forces that serve
// best are solved for, and the joints make up the rest. It is the integrand in spline_optimizer.h.
// SampleBatch measures it.
class SplineSample {
 public:
  // What one thread needs for a while, and no sample needs to keep.
  struct Workspace {
    Eigen::VectorXd torque;
    TorqueDerivatives derivatives;
    Residuals broken;
    SpanResiduals model;
  };

  explicit SplineSample(const SplineCost& cost);

  // Infinite if the load could not be shared.
  double cost() const { return cost_; }
  const Spline::Basis& basis() const { return basis_; }
  const Eigen::MatrixX3d& motion() const { return motion_; }
  // In multiples of the limits.
  auto torque() const { return sharing_.loads().head(motion_.rows()); }
  // The largest share of a limit if only supports within `range` (m) bore any load.
  double TrueLoad(double range) const;
  // That, for half of the round's support range.
  double true_load() const { return true_load_; }
  // m: how far the worst pair overlaps.
  double depth() const { return depth_; }
  // The contacts that may bear load, and the force on each in multiples of the arm's weight.
  const std::vector<const Contact*>& supports() const { return supports_; }
  auto forces() const { return sharing_.forces(); }
  // Does one geom pass right through another near this instant?
  bool tunnels() const { return tunnels_; }
  // How many times too fast the worst contact closes or slides.
  double contact_overspeed() const { return contact_overspeed_; }

 private:
  friend class SampleBatch;

  // A residual that depends on the pose through one contact's distance.
  struct DistanceTerm {
    const Contact* contact;
    double residual;
    double slope;
    int force = -1;  // If the residual is also proportional to a force: which, and by how much.
    double by_force = 0;
    Eigen::Vector3d by_velocity = Eigen::Vector3d::Zero();  // By that of the contact's point.
  };

  // The arm is in the sample's pose, and the workspace has its torque with nothing to lean on.
  // `interval` (s) is the time that the sample stands for.
  void Measure(PlanningData& arm, double interval, Workspace& workspace);
  // Likewise, with that torque's derivatives. Adds the Gauss-Newton model, in which the contact
  // forces are free to adapt.
  void Expand(PlanningData& arm, Workspace& workspace, BandedSystem& system) const;

  bool IsShunned(const ContactPair& pair) const;
  double FrictionOf(const ContactPair& pair) const;
  void FindNearest(PlanningData& arm, double interval, SensingRange range);
  void ShareTorque(PlanningData& arm, const Eigen::VectorXd& free_torque);
  void AddDistanceTerms();
  void AddImpactTerm(const Contact& contact);
  void EvaluateRules(PlanningData& arm, Residuals::Detail detail, Residuals& broken) const;
  // The weight of one joint's squared velocity (1) or acceleration (2).
  double MotionWeight(Eigen::Index joint, int derivative) const;
  void DifferentiateSupport(const PlanningData& arm, int force, Workspace& workspace) const;

  const PlanningModel& model_;
  const RuleSet& rules_;
  const SplineCostSettings& settings_;
  const SplineRound& round_;
  Eigen::VectorXd effort_weight_;  // By load.
  double index_ = -1;              // From 1: the spline's start comes before the first sample.
  Spline::Basis basis_;
  Eigen::MatrixX3d motion_;
  Eigen::Vector4d jerk_weights_;
  Eigen::VectorXd jerk_;
  Eigen::VectorXd move_;  // In the time that the sample stands for.
  ContactList contacts_;
  ContactList swept_contacts_;
  // Of each pair only the nearest point counts, since the others come and go.
  std::vector<const Contact*> nearest_;
  std::vector<const Contact*> supports_;  // The contacts that may bear load, each with a force.
  LoadSolver sharing_;
  std::vector<DistanceTerm> distance_terms_;
  double true_load_ = 0;
  double depth_ = 0;
  bool tunnels_ = false;
  double contact_overspeed_ = 0;
  double cost_ = 0;
};

// Up to kLanes evenly spaced samples of a spline, whose dynamics are worked out together. It keeps
// its storage from one spline to the next.
class SampleBatch {
 public:
  SampleBatch(const SplineCost& cost, int size);

  // At the times from `first` on, `spacing` apart (s).
  void Measure(PlanningData& arm, const Spline& spline, double first, double spacing);
  // The model of the samples' summed cost, over the control points that they depend on.
  const BandedSystem& Expand(PlanningData& arm);

  const std::vector<SplineSample>& samples() const { return samples_; }

 private:
  void Load(StateBatch& states) const;

  std::vector<SplineSample> samples_;
  BandedSystem system_;
};

}  // namespace insat
