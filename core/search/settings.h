#pragma once

#include <array>
#include <cstdint>
#include <limits>

#include "core/control/settings.h"
#include "core/geometry/inverse_kinematics.h"
#include "core/robustness/disturbed_cell.h"
#include "core/shooting/settings.h"

// "Work" below is as PlanningDataPool counts it.

namespace insat {

// m: a support this near counts as touched.
inline constexpr double kSurfaceThickness = 0.003;
// m: an arm that starts this near a support lands on it.
inline constexpr double kStartSupportRange = 0.01;

inline constexpr double kAnyLoad = std::numeric_limits<double>::infinity();

// How much of a load a pose may need, and what may bear the rest.
struct PoseAllowance {
  double load = 1;                           // The most holding torque, over the limit.
  double support_range = kSurfaceThickness;  // m: a support this near counts as touched.
};

struct ProjectionSettings {
  int steps = 5;
  int steps_at_place = 25;   // Where the wrist may have to turn right round.
  double max_step = 0.3;     // rad
  double sink_range = 0.15;  // m: the farthest that a pose sinks onto a support.
  // rad²: what a residual of 1 costs against a move. Missing a landing by the next figure (m) is
  // one.
  double rule_weight = 0.5;
  double landing_scale = 0.002;

  double line_resolution = 0.03;        // m that any part moves between two checks of a line,
  double line_joint_resolution = 0.15;  // and rad that any joint does.
  double max_line_length = 100;         // rad: bounds the time that one check takes.
};

struct GoalSettings {
  InverseKinematicsSettings inverse_kinematics;
  double shift_share = 0.6;  // A goal may be moved onto its support by this share of its tolerance.

  // For a goal given as a place, guesses spread from the start over the whole range, in waves.
  int guesses_per_wave = 40;
  int max_guesses = 400;
  int enough_poses = 16;
  int landings = 8;  // Times that reaching and projecting take turns.
  // A pose that leaves the arm this much strength is preferred, and one that takes it all will do.
  double preferred_load = 0.85;

  int max_poses = 5;            // Kept, the nearest to the start first,
  double distinct_poses = 0.3;  // and at least this far apart (rad).
  double leaning_distance = 5;  // rad: leaning with the arm's weight counts as this far.
};

// Of the poses along a retreat or an approach.
struct StretchSettings {
  double step = 0.02;  // m between them.
  // rad or m. A joint that has to move further than this in one step is passing a singularity.
  double max_joint_step = 0.6;
  double accuracy = 0.3;          // The share of the line's tolerance that they may be off it.
  double angle_tolerance = 0.03;  // rad, while the link keeps its orientation.
  PoseAllowance allowance = {.load = 0.97, .support_range = kSurfaceThickness};
};

struct ItinerarySettings {
  GoalSettings goal;
  StretchSettings stretch;
  // A pose at a waypoint may lead nowhere, so after this many rounds with no path the next is
  // tried.
  int rounds_per_choice = 4;
};

// Of one RRT-Connect search. Steps are in rad of the joint with the longest lever.
struct SeedTreeSettings {
  double step = 0.25;
  double detour_step = 0.8;  // Where the aim is to leave the straight line.
  double min_joint_weight = 0.3;
  // A projected step must bring a tree this share of a step nearer, or it counts as blocked.
  double min_progress = 0.1;
  int shortcuts = 40;
};

// Steps are measured as in SeedTreeSettings.
struct WalkSettings {
  double step = 0.18;
  double min_progress = 0.02;  // A step must get this share of its length nearer.
  int max_steps = 100;
  // Few poses of a heavy load are near a support by chance, so a step looks far for one.
  ProjectionSettings projection = {.sink_range = 0.3, .line_resolution = 0.05};
  // Shortening a path ends after this many tries for each of its poses, or this many steps.
  int shortcuts_per_pose = 4;
  int shortening_extensions = 1500;
};

struct TreeGrowthSettings {
  WalkSettings walk;
  int batch = 32;  // Samples that are reached for at once.
  // A walk along a support is worth going on with, since few of them get started at all.
  int steps_to_sample = 15;
  // A shortcut takes all that it is allowed, so it is allowed less than the trees are: this, or
  // the next figure's share of their load if that is more.
  PoseAllowance shortcut = {.load = 0.9, .support_range = 0.015};
  double shortcut_share = 0.75;
};

struct SeedSettings {
  double load_room = 0.05;  // Above the load at the ends, should those be heavier.

  // The quick round looks for two paths at once. Both count a nearby support as touched, which
  // thickens the set of braced poses enough for a tree to grow in it; the spline optimiser closes
  // the gaps later. The second also admits an overload.
  bool quick_round = true;
  SeedTreeSettings tree;
  std::array<PoseAllowance, 2> allowances = {
      {{.load = 0.9, .support_range = 0.03}, {.load = 1.2, .support_range = 0.05}}};
  int quick_extensions = 4500;
  // Once one search has its path, the other may take this many times its extensions, and the next
  // figure more.
  double patience = 1.5;
  int min_extensions = 200;
  double first_roaming = 2;  // rad. Later rounds roam by half a turn.
  int rounds_per_wrap = 4;   // One round in this many may go the long way round.

  // The trees of the later rounds.
  TreeGrowthSettings growth;
  int round_extensions = 5000;
  int max_extensions = 100'000;  // Then they start afresh, to bound their memory.
  PoseAllowance first_allowance = {.load = 1, .support_range = 0.03};
  // Its load doubles in this many extensions, for each new pair of trees in turn. Patience finds a
  // lighter path, and haste a simpler one, which is the better to swing along.
  std::array<double, 4> extensions_per_doubling = {25'000, 30'000, 2000, 50'000};
  double max_load = 8;  // Past this, any load is allowed.
  // The sound parts of a failed motion are worth keeping if this many extensions bridge the gap
  // between them. If not, it is the way to the gap that is at fault.
  int bridge_extensions = 1500;
  int max_bridges = 3;                   // In a row.
  double failure_share_of_reach = 0.04;  // How far they keep from where an optimisation failed.
};

struct LatticeSettings {
  SeedSettings seeds;
  double step_share_of_reach = 0.4;     // A step moves the arm by this share of its reach,
  double max_step = 1.5;                // but turns no joint by more than this (rad).
  double region_share_of_reach = 0.15;  // The side of a region.
  PoseAllowance node = {.load = 0.9};
  // A node that is passed at speed may need more, if the arm can swing.
  PoseAllowance passing = {.load = 3};
  SwingSettings swing;
  // An edge may swing through poses that cannot be held.
  PoseAllowance edge = {.load = kAnyLoad};
  double route_step = 0.1;       // rad
  double min_route_gain = 0.01;  // rad, in each step.
};

// Of the planner for motions that touch nothing.
struct ContactFreeSettings {
  // A link whose gap to a support no joint can change by this much (m/rad) only passes by it, if
  // the gap is at least the next figure (m). A shoulder just above a table does.
  double max_passing_lever = 0.001;
  double min_passing_gap = 0.0005;

  // Searches for a seed path, in turn. The later ones are for where the first finds none, and may
  // take an endless joint the long way round, or use more of the arm's strength.
  struct Search {
    int extensions;
    double roaming;  // rad
    bool wrap;
    double load;  // The share of a torque limit that holding a pose may take.
  };
  std::array<Search, 3> searches = {
      {{.extensions = 3000, .roaming = 2, .wrap = false, .load = 0.85},
       {.extensions = 4000, .roaming = 6.3, .wrap = false, .load = 0.97},
       {.extensions = 12'000, .roaming = 6.3, .wrap = true, .load = 0.97}}};
  // A motion that is near nothing is hardest on a heavy, weak arm, and that replay comes first. Its
  // clearance is measured against obstacles that are out any way.
  int disturbed_replays = 1;
  int random_stream = 2;  // Those below it are the lattice's.
  SeedTreeSettings tree = {.shortcuts = 25};
  TimeOptimizerSettings optimizer;
  // A plan that fails verification is tried again. If all that it lacks is to have settled, it
  // rests on its goal for this long (s), and then for longer by the next factor. Otherwise it is
  // slowed.
  int retries = 2;
  double first_settling = 0.4;
  double settling_growth = 4;
  double slowing = 1.08;
};

// Of all that lies between a path and a verified plan.
struct OptimizerSettings {
  ShootingSettings shooting;
  ContactFreeSettings contact_free;
  ControlSettings control;
  int disturbed_replays = kQuickDisturbances;  // Of each plan.

  double effort_cost = 0.2;  // s, for a second of one joint at its torque limit.
  // A plan has settled when the creep that is left is this share of the goal's tolerance, and may
  // take this much longer (s) for each factor of e by which that is finer than usual.
  double settled_share = 0.2;
  double settling_time_constant = 0.25;
  double node_tolerance = 0.05;  // rad: a node is reached when a rollout ends this near.
  // rad: feedback at the scene's own step closes a gap this small, whatever the goal's tolerance.
  double min_goal_tolerance = 0.02;
  // Of the whole-trajectory optimisation. More gain little, since the spline leaves it little to
  // do.
  int whole_iterations = 1;
  int knots_per_waypoint = 5;  // Where a rollout is retraced.

  // A weak arm that slides fast hops in a way that no two replays share. If too much feedback is a
  // strict plan's only fault, it is recorded again with this share of the chatter that is allowed.
  double softer_chatter = 0.1;

  // Each repair multiplies the pace and the contact speeds by these, down to these.
  double repair_pace = 0.8;
  double repair_contact_speed = 0.6;
  double min_pace = 0.42;
  double min_contact_speed = 0.2;
  // A strict motion is often so long that it is being hurried, and then a lower pace does nothing.
  // So each repair also multiplies its long duration by this, up to the next figure (s).
  double repair_duration = 1.07;
  double max_long_duration = 12;
};

struct ImprovementSettings {
  // A price is what a second of a plan's effort costs in the spline optimiser, at a thrift of 1. A
  // high one swamps the rules unless the path is nearly the best already, so it starts low, rises
  // while optimising again gives a plan, and falls when it does not.
  double first_price = 15;
  double max_price = 300;
  double price_rise = 3;
  double price_fall = 2;
  // Optimisations that give no usable plan, before the next search. After a gain, one is enough.
  int max_setbacks = 2;
  // Of the score. After a smaller gain, the time is better spent on another way round.
  double worthwhile_gain = 0.1;
  double min_improvement = 0.003;  // Of the score.
  // A plan that may be the best gets all its disturbed replays after this many attempts, its own
  // included, unless one of the others outdoes it.
  int attempts_per_confirmation = 3;
  // Times the last confirmation's time is left for the next, whose plan may be longer.
  double confirmation_room = 1.25;
  // Enough for a few seed paths. It doubles when a search finds nothing.
  std::int64_t first_search_work = 300'000;
  std::int64_t max_search_work = 16 * first_search_work;
  // Spent on replacing a first plan that is not robust, when no time was given for improving.
  // It is enough for two or three more tries.
  std::int64_t fragile_plan_work = 150'000;
  // A better plan may have a smaller least margin than the first only if that is still this share.
  double ample_margin = 0.25;

  // A joint's effort is priced as if its RMS torque were at least this share of the mean.
  double min_rms_share = 0.3;
  double quickest_pace = 1.1;  // At a thrift of 0,
  double slowest_pace = 0.67;  // and of 1.
  // A better plan may not be longer (s) or idler than this, unless the best already is.
  double max_duration = 10;
  double max_idle_share = 0.12;
  int points_per_waypoint = 8;  // Where a plan is retraced.
};

}  // namespace insat
