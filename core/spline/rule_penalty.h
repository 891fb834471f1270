#pragma once

#include <Eigen/Core>
#include <vector>

#include "core/rules/rule_set.h"
#include "core/spline/limit_barrier.h"

namespace insat {

// Half the sum of the rules' squared residuals along a spline that leans on nothing. Each knot and
// the middle of each span is a sample, and stands for the volume that the arm sweeps as it goes by.
//
// An end of the motion cannot be helped. So a gap need be no wider than it is at both ends, and a
// joint that the way there loads heavily, even at rest, may use half of what that leaves it.
class RulePenalty {
 public:
  // The worst of a spline's samples.
  struct Extremes {
    double excess = 0;     // Of a residual over the worst that its pair has at an end.
    double least_gap = 0;  // m, of the pairs that have a residual. Infinite if none has.
    double overrun = 0;    // How far a joint is beyond its range, and beyond both ends.
    double load = 0;       // The share of a torque limit.
    double stray = 0;      // The residual of a rule on the path.
  };

  // For splines near `like`, and with its ends. The arm must outlive it.
  RulePenalty(PlanningData& arm, const RuleSet& rules, const Spline& like);

  // Returns `weight` times the penalty, and adds its model to `system`.
  double Expand(const Spline& spline, double weight, TimedSystem& system);
  // Of that spline.
  const Extremes& extremes() const { return extremes_; }

 private:
  struct Sample {
    Spline::Basis basis;
    Eigen::MatrixX3d motion;
    double knots = 0;  // From the start.
  };

  // The residuals of each pair at an end.
  std::vector<double> ResidualsAtEnd(const Eigen::VectorXd& end);
  // For the arm's pose, and the contacts and torque at hand.
  std::span<const Residual> Evaluate(const Eigen::VectorXd& end, const Sample* sample);
  double ExpandSample(int lane, double interval, const Eigen::VectorXd& end, double weight,
                      TimedSystem& system);
  void AddRow(const Residual& residual, double value, double weight, int lane, double interval);

  PlanningData& arm_;
  const RuleSet rules_;  // Located on the knots, which become points of the plan.
  const Bounds& bounds_;
  Eigen::VectorXd start_;
  Eigen::VectorXd goal_;
  std::array<std::vector<double>, 2> at_ends_;  // By pair, its residual at each.
  Eigen::VectorXd load_scale_;  // By joint, from its torque to the load that the rules see.
  Extremes extremes_;

  std::array<Sample, kLanes> samples_;
  bool differentiated_ = false;  // Has the arm's batch its derivatives?
  Eigen::VectorXd torque_;
  Eigen::VectorXd load_;
  Eigen::VectorXd move_;
  TorqueDerivatives derivatives_;
  ContactList contacts_;
  std::vector<const Contact*> listed_;
  Residuals residuals_;
  SpanResiduals rows_;
};

}  // namespace insat
