#pragma once

#include <array>
#include <optional>
#include <string>

#include "core/scene/scene.h"

namespace insat {

// One axis of a link, and where in the world it should point.
struct AxisGoal {
  std::array<double, 3> axis = {0, 0, 1};
  std::array<double, 3> direction = {};
};

// A goal given as a place for one body's frame, with an orientation, one axis or neither.
struct GoalPose {
  std::string link;  // A moving body such as "payload", or a site or a frame on one.
  std::array<double, 3> position = {};
  std::optional<std::array<double, 4>> orientation;  // w, x, y, z
  std::optional<AxisGoal> axis;
  double position_tolerance = 0;  // m. 0 means 0.01.
  double angle_tolerance = 0;     // rad. 0 means 0.05.
  Placement offset = {};          // Of the frame that is to be placed, on the link.
  std::string stated_link = {};   // Set by the check, for messages: `link` as it was given.
};

// Returns `goal` with its defaults filled in, its vectors of unit length and a body as its link.
// Throws InvalidInput, for a field of `field`.
GoalPose CheckGoalPose(const Scene& scene, GoalPose goal, const std::string& field = "goal.pose");

}  // namespace insat
