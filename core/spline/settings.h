#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <vector>

namespace insat {

// How a path is first timed, and retimed between rounds. Times are in seconds.
struct TimingSettings {
  double pace = 1;  // Motions are timed at this multiple of the cruise speed.

  double span_time = 0.15;  // Between control points,
  int min_spans = 6;        // within these bounds.
  int max_spans = 120;
  double ramp_time = 0.4;            // To reach cruise speed,
  double ramp_share_of_limit = 0.5;  // if this share of the acceleration limit allows.

  double min_duration = 0.2;
  double long_duration = 9;  // A motion hurries to take no longer than this,
  double max_hurry = 0.9;    // down to this share of its cruising time.
  double max_duration = 120;

  // Stretches that meet or slide on a support too fast are slowed to this overspeed. It is below 1,
  // since the next round presses the motion closer onto its supports.
  double wanted_overspeed = 0.8;
  double max_slowing = 3;   // They are slowed by this factor at most,
  double slowing_rate = 4;  // easing in and out by this much for each second.
};

// The terms of the cost that are no rule's. Weights are relative to that of one joint moving at its
// cruise speed.
struct SplineCostSettings {
  double effort_weight = 0.5;           // For a joint at its torque limit.
  Eigen::VectorXd extra_effort_weight;  // By joint, on top of that. Empty means none.
  double force_weight = 2;              // For leaning with the arm's whole weight.
  double smoothing_time = 0.25;         // s: reaching cruise speed in this time costs 1.
  double comfort_distance = 0.02;       // m: a pair is nudged apart up to here. Touching costs 1.
  double slip_speed = 0.05;             // m/s: friction builds up over this slip.

  // The geoms of supports that are not to be leant on, and how far (m) to keep from them. A
  // shortfall of the last figure costs 1.
  std::vector<int> shunned;
  double shunning_distance = 0.015;
  double shunning_scale = 0.003;

  double contact_speed_scale = 1;  // Multiplies the speeds below.
  double touch_down_speed = 0.15;  // m/s at which a pair may meet,
  double braking_time = 0.1;       // plus what takes this long (s) to close its gap,
  double impact_range = 0.06;      // within this range (m).
  double impact_scale = 0.1;       // m/s more than that costs 1.
};

// How closely one round holds a spline to true contact and to the rules.
struct SplineRound {
  double support_range = 0;  // m: supports bear load from up to this far away,
  double gap_scale = 0;      // m: at a cost of 1 for the arm's weight across this gap.
  double gap_weight = 0;     // Of the rules' squared residuals on distances and the path,
  double load_weight = 0;    // and on torques and forces. Their others have a weight of 1.
  int samples_per_span = 0;  // 0 for a lone sample, which then sweeps nothing.
  int iterations = 0;
  double margin_weight = 0;     // Of the residuals that keep room for the cell's errors.
  double friction_error = 0.8;  // Supports are taken as rougher by this share of what they may be.
};

struct LevenbergMarquardtSettings {
  double first_damping = 3;
  // After a step that fails, the damping rises by the first figure at the control points that are
  // to blame, and by the second at the others. Those are to blame whose span lost at least the
  // third figure's share of what the worst did.
  double damping_rise = 6;
  double blameless_rise = 6;
  double blame_share = 0.1;
  double damping_fall = 3;
  double damping_floor = 0.1;  // m²: added to each joint's squared lever in the damping.
  double max_step = 0.25;      // rad: more could carry a link through a wall.
  int trials_per_step = 4;
  // The cost jumps a little as contact points come and go. So that this cannot trap the descent,
  // each retry of a step may go uphill by this much more of the cost.
  double uphill_share = 0.02;
  // A round ends after this many steps in a row that gain less than this share of the cost.
  int max_idle_steps = 2;
  double min_gain = 0.008;
  // An extra effort weight is worth this many times the iterations, and gains as small as this.
  int effort_patience = 3;
  double min_effort_gain = 0.002;
};

// Of a motion that has to gather momentum first.
struct SwingSettings {
  // A joint can swing if, from its speed limit, it coasts this far (rad) against its torque limit.
  double min_coasting = 1;
  // s of winding up for each multiple of a limit that the heaviest pose needs, and in all.
  double wind_up_time = 1;
  double min_wind_up = 2;
  double max_wind_up = 8;
  // The first round minds an overload only this share as much as the loose one does, so that the
  // motion takes up the added time before it is trapped.
  double first_load_share = 0.003;
  double smoothing_time = 0.1;  // As in SplineCostSettings.
  int iterations = 100;         // In each round.
  LevenbergMarquardtSettings solver = {
      .damping_rise = 10, .blameless_rise = 1.5, .max_idle_steps = 3, .min_gain = 0.002};
};

struct SplineSettings {
  SwingSettings swing;
  TimingSettings timing;
  SplineCostSettings cost;
  LevenbergMarquardtSettings solver;

  // Each round is stricter than the last, so that a motion can first slide freely over the scene
  // and is only then pressed onto it.
  SplineRound loose = {.support_range = 0.15,
                       .gap_scale = 0.01,
                       .gap_weight = 0.16,
                       .load_weight = 1.5,
                       .samples_per_span = 2,
                       .iterations = 20,
                       .margin_weight = 0.05};
  SplineRound firm = {.support_range = 0.06,
                      .gap_scale = 0.002,
                      .gap_weight = 1,
                      .load_weight = 4,
                      .samples_per_span = 3,
                      .iterations = 15,
                      .margin_weight = 0.5};
  SplineRound exact = {.support_range = 0.02,
                       .gap_scale = 0.0004,
                       .gap_weight = 8,
                       .load_weight = 10,
                       .samples_per_span = 5,
                       .iterations = 10,
                       .margin_weight = 1};
  // A heavy load gains so much by hopping across a gap that the first two rounds leave it in the
  // air, out of the last one's reach. These take their places if the settings are strict. They
  // need a better first guess, and more steps. A kink at one contact then also holds back only
  // its own stretch of the motion.
  bool strict = false;
  SplineRound strict_loose = {.support_range = 0.15,
                              .gap_scale = 0.002,
                              .gap_weight = 1,
                              .load_weight = 1.5,
                              .samples_per_span = 2,
                              .iterations = 20,
                              .margin_weight = 0.05};
  SplineRound strict_firm = {.support_range = 0.06,
                             .gap_scale = 0.001,
                             .gap_weight = 3,
                             .load_weight = 4,
                             .samples_per_span = 3,
                             .iterations = 15,
                             .margin_weight = 0.5};
  // The exact round closes gaps, and so makes landings that the timing before it did not know of.
  // A strict motion is therefore retimed once more, and gets this round as well.
  SplineRound strict_last = {.support_range = 0.02,
                             .gap_scale = 0.00016,
                             .gap_weight = 16,
                             .load_weight = 10,
                             .samples_per_span = 5,
                             .iterations = 10,
                             .margin_weight = 1};
  LevenbergMarquardtSettings strict_solver = {.damping_rise = 10, .blameless_rise = 1.5};
  // Feed-forward leans more readily than the last round, since the arm closes a small gap by
  // sagging.
  SplineRound feed_forward = {.support_range = 0.02,
                              .gap_scale = 0.001,
                              .load_weight = 2,
                              .margin_weight = 0.2,
                              .friction_error = 0};

  // An extra effort weight would pay for leaning across a wide gap, which the real arm then drops
  // through. So from about this weight on, a gap costs more in proportion. If asked, the margins
  // also gain weight, by the square root of that.
  double tightening_effort_weight = 10;
  bool guard_margins = false;

  double hopeless_depth = 0.015;  // m: a link this deep is caught in a wall.

  // A motion that is still this long (s) after retiming cut it to this share has more slack to
  // lose, so the loose round is repeated. One that is over the long duration is worth it for less.
  double slack_duration = 5;
  double slack_share = 0.8;
  double overlong_slack_share = 0.99;
  int max_retimings = 5;

  // A motion could strike or catch on a support that it only glances off, in a cell that is a
  // little off. That is one which it meets for under this share of its time, and not at its ends.
  // To meet is to come this near (m), or to lean with this share of the arm's weight.
  double glancing_share = 0.5;
  double glancing_range = 0.007;
  double glancing_force = 0.01;
  // So the firm round is repeated with those supports shunned. That stands if its load is at most
  // the first figure, or has risen by at most the second.
  double max_shunning_load = 1;
  double max_shunning_rise = 0.1;
};

// See time_optimizer.h. Costs are shares of the motion's duration.
struct TimeOptimizerSettings {
  double MinSpan(double step) const { return std::max(min_span_time, min_span_steps * step); }

  // s between control points, within these bounds. A joint's acceleration changes in one span at
  // the quickest, and an iteration's time goes with their number.
  double span_time = 0.06;
  int min_spans = 12;
  int max_spans = 36;
  // A rule on the path is kept only at the samples. So with one, a long motion has spans of this
  // length (s), up to this many.
  double path_span_time = 0.15;
  int max_path_spans = 120;
  // A torque that swung in a shorter span, in seconds or in the scene's steps, would chatter.
  double min_span_time = 0.02;
  int min_span_steps = 10;
  int fewest_spans = 6;  // Where that leaves no time for more.
  // A start that is too fast has to slow down at this share of the acceleration limit, at least.
  double braking_share = 0.5;
  double max_duration = 120;  // s
  double slowing = 1.15;      // The first guess is slowed by this factor until it keeps the limits.

  // Each leg of an itinerary keeps the share of the time that the first guess gave it, so one that
  // cannot be hurried holds back one that has been straightened. While a pass cuts the duration to
  // this share, the motion is therefore timed and optimised anew.
  double repeating_share = 0.9;
  int passes = 4;

  double smoothing = 0.005;    // For a joint that is at a limit throughout.
  double rule_weight = 0.002;  // For a residual of 1 at one sample. That is 3 mm of a gap.
  // The next round has a heavier rule weight. A round ends well if nothing touches, and no load or
  // travel past a range (rad or m) is over the last two figures.
  int rounds = 3;
  double rule_weight_rise = 10;
  double max_load = 0.985;
  double max_overrun = 2e-4;
  double wanted_excess = 1;  // A larger residual is worth one more round.

  // The barrier holds the motion back by its weight for each limit that binds, which is some tens.
  double first_barrier_weight = 2e-3;
  double later_barrier_weight = 2e-4;  // At the start of a later round.
  double last_barrier_weight = 4e-5;
  // It falls by this factor when a step gains less than either of the next two figures.
  double barrier_fall = 5;
  double gain_per_barrier_weight = 30;
  double min_gain = 0.0015;
  int iterations = 50;  // In a round.

  double first_damping = 0.05;  // For a radian at one control point, with the longest lever.
  double damping_floor = 0.1;   // Added to each joint's squared share of that lever.
  double damping_rise = 3;
  double damping_fall = 2;
  double stretch_damping = 0.3;
  double max_step = 0.3;     // rad: more could carry a link through a wall.
  double max_stretch = 0.5;  // A share of the duration.
  // A step is cut by the first factor while it passes a limit, and by the second, this many times
  // at most, while the rules make it a loss.
  double barrier_backtrack = 0.7;
  double rule_backtrack = 0.4;
  int trials_per_step = 4;
  double min_share = 1e-3;
};

}  // namespace insat
