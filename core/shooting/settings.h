#pragma once

#include <array>

#include "core/shooting/method.h"
#include "core/spline/settings.h"

namespace insat {

// One term of a cost: weight * (sqrt(|residual / scale|² + 1) - 1), for each second.
struct CostTerm {
  double weight = 0;
  double scale = 1;  // Where it turns from quadratic to linear.
};

struct ShootingCostSettings {
  CostTerm position_error = {.weight = 2, .scale = 0.05};   // rad from the intent.
  CostTerm velocity_error = {.weight = 2, .scale = 0.5};    // Cruise speeds from the intent.
  CostTerm effort = {.weight = 0.3, .scale = 1};            // Torque limits.
  CostTerm torque_rate = {.weight = 1, .scale = 0.1};       // Torque limits for each knot.
  CostTerm final_position = {.weight = 10, .scale = 0.01};  // rad from the target, while at rest.
  CostTerm final_velocity = {.weight = 5, .scale = 0.1};    // rad/s, while at rest.
  double rule_weight = 10;                                  // Of each of the rules' residuals.
  bool preferences = false;  // Whether those that are preferences count.
  // So small that the norm drives the virtual contacts' k, b and mu right to zero.
  double virtual_parameter_scale = 0.01;
  // The paper's R: above zero, a few bad stages count for more than many mediocre ones.
  double risk = 0;
  // When a step is held back, a radian counts this much more than a rad/s or a torque limit,
  // squared.
  double position_metric = 100;
};

// The joint controller that makes the first guess.
struct TrackingSettings {
  double bandwidth = 16;  // rad/s. Each torque is chosen one knot ahead, and that delay caps it.
  double damping_ratio = 0.8;
  // The share of the last knot's unplanned acceleration that is expected to go on.
  double persistence = 0.5;
};

struct VirtualContactSettings {
  bool enabled = true;
  int max_bodies = 3;
  // On a longer edge, another seed path is a cheaper second chance. A swing is harder to come by.
  int max_knots = 100;
  int max_swing_knots = 500;
  std::array<double, 3> weights = {10, 100, 1000};  // Their cost rises through these,
  int iterations = 10;                              // with this many iterations at each.
};

struct ShootingSettings {
  SplineSettings spline;  // Of the motion that the first guess follows.
  TrackingSettings tracking;
  ShootingCostSettings cost;
  VirtualContactSettings virtual_contact;

  Method method = Method::kIlqr;
  double first_regularization = 0.01;
  double solver_tolerance = 0.03;  // As SolverOptions::tolerance.
  int edge_iterations = 8;

  // A first guess is worth optimising if its spline needs at most this load and depth (m).
  double promising_load = 1.15;
  double promising_depth = 0.008;
  double arrival_speed = 0.15;  // rad/s: feedback can settle this much.

  // A near miss ends this many knots before its first fault, so that there is room to avoid it,
  int knots_before_fault = 15;
  int min_near_miss_knots = 10;  // and is at least this long.
  double lost_distance = 0.25;   // rad from the intent, which counts as a fault.
  double setback_room = 0.5;     // s to each side of its faults, which a setback does not keep.
};

}  // namespace insat
