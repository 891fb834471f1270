#pragma once

#include <cstdint>

#include "core/search/settings.h"

namespace insat {

struct LookAheadSettings {
  // More ways to reach a place are found than for a single motion, since the later steps bear the
  // cost of a poor one. All are ranked, and a few are kept.
  ItinerarySettings itinerary = {.goal = {.enough_poses = 48, .max_poses = 48}};
  std::size_t max_ends = 5;
  double min_grasp_gap = 0.0005;  // m between the open gripper and its object.

  // They are ranked by their distance from the start (rad), with two additions. One is this much
  // for each limit of torque, past the easy share, that a joint needs with nothing to lean on.
  double load_distance = 5;
  double easy_load = 0.5;
  // The other is this much for each point of the arm that touches its surroundings, and less for
  // one within the range (m). The fingers need room to close and open in a cell that is a little
  // out.
  double crowding_distance = 3;
  double crowding_range = 0.02;
};

// Of the search for one step's motion. Its work is counted in simulator steps.
struct StepSettings {
  std::int64_t work_per_jacobian = 8;
  std::int64_t work_per_seed_round = 20'000;
  std::int64_t work_per_expansion = 200;
  // Enough for a few seed paths. It grows with each failure of that step, whatever was chosen
  // before, since a step may simply be hard.
  std::int64_t first_work = 400'000;
  double work_growth = 1.3;
  // A plan that meets the chosen joint positions but not the stated place is made again, with this
  // share of the joints' tolerance.
  double tightening = 0.25;
  int tightenings = 2;
};

// Choices are tried in order of their cost, whose unit is one failed search.
struct JobSearchSettings {
  double target_cost = 0.25;  // For each grasp or goal that is preferred to this one.
  double joints_cost = 0.4;   // For each better way to reach the same one.
  // A failure is seldom the fault of how an object was held that has since been put down. So the
  // choices before each release bear only this share of it.
  double blame_past_release = 0.2;
  // Once the job has plans of which some fail a disturbed replay, this many more searches may fail
  // or fall short too before it settles for the best.
  int setbacks_for_robustness = 3;
  // rad or m: what was foreseen for the later steps stands, if a plan ends this near its aim.
  double same_end = 1e-6;
};

struct JobSettings {
  LookAheadSettings look_ahead;
  StepSettings step;
  JobSearchSettings search;
  // While a job is improved, this many times what its first plans took is kept for the steps that
  // are still to be planned again.
  double replanning_room = 1.5;
  double improving_share = 0.9;  // Of the rest. A search takes a moment to stop.
};

}  // namespace insat
