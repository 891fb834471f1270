#pragma once

#include <Eigen/Core>
#include <vector>

#include "core/rules/planning_context.h"
#include "core/spline/settings.h"
#include "core/spline/spline.h"

// Bends a timed motion q(t), a cubic B-spline with both ends pinned, to solve
//
//   minimise over the control points   ∫ min over f ≥ 0 of  ½ (  |q̇ / cruise|² + |T q̈ / cruise|²
//                                                              + w |τ / limit|²
//                                                              + Σ (w_f + (gap_i / σ)²) f_i²
//                                                              + comfort and impact terms
//                                                              + Σ μ_j max(r_j, 0)² ) dt
//   where   τ = M(q) q̈ + bias(q, q̇) - weight Σ J_i(q)ᵀ (n_i + sliding friction) f_i.
//
// The r_j are the rules' residuals. A support i may push with f_i from across a gap, at a price
// that rises as σ shrinks from round to round, while the weights μ_j grow. The inner problem is a
// small QP at each sample, and the outer one is solved by Levenberg-Marquardt on a banded system.
//
// Pricing a force by its gap is the idea of contact-invariant optimisation (Mordatch, Todorov and
// Popović), and thin parts are measured by TrajOpt's swept hulls (Schulman et al.).
// docs/algorithm.md has the derivation.

namespace insat {

struct OptimizedSpline {
  double load() const { return loads.maxCoeff(); }
  double depth() const { return depths.maxCoeff(); }
  bool tunnels() const { return !tunnelling.empty(); }

  Spline spline;
  double cost = 0;
  // At evenly spaced times, each in the middle of its share of the motion:
  Eigen::VectorXd loads;              // the largest torque that it needs, over the limit;
  Eigen::VectorXd depths;             // its deepest penetration (m);
  Eigen::VectorXd contact_overspeed;  // and as SplineSample's.
  std::vector<int> tunnelling;        // The times at which one geom passes right through another.
  bool caught = false;                // Is it so deep in a wall that it was given up?
  std::vector<int> glanced;           // The geoms of the supports that it only glances off.
};

// Bends and retimes a motion, keeping its ends, until it is smooth, clear of what it need not
// touch, and within the torque limits by leaning, folding or swinging. It may fall short.
OptimizedSpline OptimizeSpline(const PlanningContext& context, SplineSettings settings,
                               Spline spline);

// The same for a motion that has been given time to wind up. A swing has a period of its own, so
// only the stretches that meet a support are retimed.
OptimizedSpline OptimizeSwing(const PlanningContext& context, SplineSettings settings,
                              Spline spline);

// The joint torques, over their limits, that carry out an optimised spline. There is a column for
// each of up to kLanes times from `first` on, `spacing` apart. Their states are left in the arm's
// batch.
Eigen::MatrixXd FeedForward(PlanningData& arm, const RuleSet& rules, const SplineSettings& settings,
                            const Spline& spline, double first, double spacing = 0, int count = 1);

}  // namespace insat
