#pragma once

#include <cstddef>

namespace insat {

struct GainSettings {
  // 1/s: damping over inertia, for a joint's lightest mode. A loop with 5 ms of delay bears this.
  double damping_rate = 100;
  double max_damping_per_step = 0.4;  // Likewise for each step, should the scene's be long.
  double max_damping = 1.5;           // Torque limits for each rad/s.
  double max_stiffness = 60;          // Torque limits for each rad.
  // In multiples of the damping rate: the most that the joints together may damp one mode, and the
  // least that they must.
  double max_shared_rate = 2.5;
  double min_mode_rate = 0.12;
  // But a mode is left alone unless it is damped less than this. A sliding contact chatters through
  // gains that couple the joints, so a plan that leans does without them if it can.
  double ringing_rate = 0.015;
  double max_toppling = 0.4;  // The share of a mode's stiffness that gravity may cancel.
  // What the mass matrix may add to the gains above, in their units.
  double max_coupled_damping = 6;
  double max_coupled_stiffness = 120;

  // The mass matrix is looked at this often along a rollout, or a plan. Where two axes line up, it
  // has a light mode for only a few hundredths of a radian.
  int knots_per_inertia_sample = 3;
  int points_per_inertia_sample = 3;
};

// How a plan's loads are sampled.
struct LoadSettings {
  double sample_time = 0.04;     // s between samples,
  double max_numbers = 100'000;  // unless they would then fill what the points leave of 4 MB.
  double range = 0.03;           // m: a support this near could be met in a cell that is off.
  std::size_t max_contacts = 8;  // The nearest ones. Two boxes that lie flat have that many.
  double force_reach = 0.05;     // s to each side, since a sliding contact pushes in short knocks.
  double gap_scale = 0.001;      // m: a point this much further off bears e times less.
};

struct YieldSettings {
  double share = 0.6;        // Of the stiffness along a support's normal, which is given up
  double full_relief = 0.2;  // once the supports take this share of a limit off some joint.
};

struct ControlSettings {
  // The most that a plan for this many joints may have.
  int MaxPoints(std::ptrdiff_t n) const {
    return static_cast<int>(max_point_numbers / (n * (2 * n + 3)) + 1);
  }

  GainSettings gains;
  LoadSettings loads;
  YieldSettings yielding;

  double point_time = 0.01;         // s between a plan's points,
  int max_point_numbers = 350'000;  // unless the plan would then outgrow a 4 MB message.
  double smoothing_reach = 0.015;   // s to each side, for velocities and torques.
  // s: the plan is evened out up to here from a contact. That is nearer than the verifier looks,
  // since its replay may touch a little later.
  double smoothing_window = 0.03;
  int easing_knots = 20;  // Over which the last poses are eased onto the target.

  double settling_time = 0.6;       // s allowed for coming to rest,
  double settled_speed = 0.03;      // which is to be slower than this (rad/s)
  double settled_distance = 0.004;  // with less than this still to creep (rad)
  double settled_torque = 0.015;    // and to change, in torque limits.

  // A sliding contact chatters, and never twice alike, so feedback answers it with noise. The gains
  // are lowered where that noise, over this window (s), would pass this share of a torque limit.
  double chatter_window = 0.3;
  double max_chatter = 0.018;
};

}  // namespace insat
