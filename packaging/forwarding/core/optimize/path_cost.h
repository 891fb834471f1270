#pragma once

#include "core/physics/simulator.h"
#include "core/rules/penetration_limit.h"
#include "core/rules/torque_limit.h"
#include "core/shooting/quadratic.h"
#include "core/spline/spline_cost.h"

namespace insat {

struct Strictness {
  double support_range = 0;
  double gap_scale = 0;
  double depth_scale = 0;
  double load_level = 0;  // No longer read: the rules set it.
  double overload_weight = 0;
  const Eigen::VectorXd* thrift = nullptr;
  double briskness = 1;
};

class PathSample {
 public:
  PathSample(Simulator& simulator, const Strictness& strictness, const Spline& spline, double time)
      : simulator_(simulator),
        settings_{.extra_effort_weight = strictness.thrift ? *strictness.thrift : Eigen::VectorXd(),
                  .contact_speed_scale = strictness.briskness},
        round_{.support_range = strictness.support_range,
               .gap_scale = strictness.gap_scale,
               .gap_weight = std::pow(PenetrationLimit::kScale / strictness.depth_scale, 2),
               .load_weight = strictness.overload_weight * std::pow(TorqueLimit::kScale, 2)},
        batch_({simulator.model(), rules_, settings_, round_}, 1) {
    batch_.Measure(simulator, spline, time, 0);
  }

  double cost() const { return sample_.cost(); }
  const Spline::Basis& basis() const { return sample_.basis(); }
  Eigen::VectorXd torque() const { return sample_.torque(); }
  double TrueLoad(double range) const { return sample_.TrueLoad(range); }
  double depth() const { return sample_.depth(); }
  double harshness() const { return sample_.contact_overspeed(); }
  Quadratic Expand() {
    const BandedSystem& system = batch_.Expand(simulator_);
    return {system.gradient(), system.Hessian()};
  }

 private:
  Simulator& simulator_;
  RuleSet rules_ = RulesOf(simulator_.model());
  SplineCostSettings settings_;
  SplineRound round_;
  SampleBatch batch_;
  const SplineSample& sample_ = batch_.samples().front();
};

}  // namespace insat
