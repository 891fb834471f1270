#pragma once

#include <Eigen/Core>
#include <array>
#include <vector>

#include "core/rules/rule.h"
#include "core/spline/banded_system.h"
#include "core/spline/settings.h"
#include "core/spline/spline.h"

namespace insat {

// A change of a spline: of its control points, and of its duration, as a share of that.
struct SplineStep {
  Eigen::VectorXd points;
  double stretch = 0;
};

// The Gauss-Newton model of a cost in those variables.
struct TimedSystem {
  void Reset(const Spline& spline);

  BandedSystem points;
  Eigen::VectorXd coupling;  // The Hessian's entries between the points and the stretch.
  double slope = 0;          // By the stretch.
  double curvature = 0;
};

// Keeps a spline's velocity, acceleration and jerk within their limits at every instant, by a
// primal-dual interior-point method. Each of the three is a B-spline too, whose control points are
// differences of the spline's own, and a B-spline stays within the range of its control points.
class LimitBarrier {
 public:
  // For splines with as many points as `like`, and about its duration. Spans may not be shorter
  // than `min_span` (s). A joint that starts too fast is given time to slow down.
  LimitBarrier(const Spline& like, const Bounds& bounds, const Eigen::VectorXd& start_velocity,
               double min_span, const TimeOptimizerSettings& settings);

  // Is the spline strictly within the limits?
  bool Admits(const Spline& spline);
  // Infinite if it is not. `weight` is the barrier's, here and below.
  double Cost(const Spline& spline, double weight);
  void Expand(const Spline& spline, double weight, TimedSystem& system);

  // For a step from the spline of the last Expand: the share of it that stays inside, to first
  // order.
  double LongestShare(const SplineStep& step);
  // Moves the dual variables along with the step that was last given to LongestShare.
  void UpdateDuals(double weight);

 private:
  // One joint's velocity, acceleration or jerk at one control point.
  struct Rate {
    int first = 0;  // Of the four control points that it is made of.
    int joint = 0;
    int order = 0;
    Eigen::Vector4d differences;  // Their weights, over the limit.
    double ratio = 0;             // To the limit.
    double change = 0;            // Of the ratio, in the step at hand.
    std::array<double, 2> duals = {};
  };

  void SetSpan(const Spline& spline);
  double Difference(const Rate& rate, const double* points) const;

  Eigen::Index joints_;
  double min_span_;
  double smoothing_;
  std::vector<Rate> rates_;
  std::array<double, 4> span_powers_ = {};  // span^-order
  double room_ = 0;                         // log(span / min_span), when last expanded.
  double stretch_ = 0;
  double room_dual_ = 0;
};

}  // namespace insat
