#pragma once

#include <array>
#include <optional>
#include <string>

#include "core/scene/goal_pose.h"

// What a task may ask of the way between its ends.

namespace insat {

// A stretch at one end of a motion, in which a frame's origin keeps to a line through that end.
struct StraightLine {
  std::string link;                      // As in a GoalPose.
  std::array<double, 3> direction = {};  // Of travel.
  // Is `direction` in the frame as it stands at that end? If not, it is in the world's.
  bool in_link_frame = false;
  double distance = 0;           // m
  double tolerance = 0;          // m. 0 means 0.005, or half of the distance if that is less.
  Placement offset = {};         // Of the frame, on the link.
  std::string stated_link = {};  // As in a GoalPose.
};

// A rule for one frame, from the start to the goal.
struct Constraint {
  std::string link;                                  // As in a GoalPose.
  std::optional<std::array<double, 4>> orientation;  // w, x, y, z
  std::optional<AxisGoal> axis;
  double angle_tolerance = 0;       // rad. 0 means 0.05.
  std::optional<double> max_speed;  // m/s, of its origin.
  Placement offset = {};            // Of the frame, on the link.
  std::string stated_link = {};     // As in a GoalPose.
};

// Each returns its argument with the defaults filled in, its vectors of unit length and a body as
// its link. They throw InvalidInput, for a field of `field`.
StraightLine CheckStraightLine(const Scene& scene, StraightLine line, const std::string& field);
Constraint CheckConstraint(const Scene& scene, Constraint constraint, const std::string& field);

}  // namespace insat
