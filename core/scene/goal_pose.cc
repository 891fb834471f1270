#include "core/scene/goal_pose.h"

#include <fmt/format.h>

#include <cmath>

#include "core/model/errors.h"
#include "core/scene/frame_checks.h"

namespace insat {

GoalPose CheckGoalPose(const Scene& scene, GoalPose goal, const std::string& field) {
  constexpr double kDefaultPositionTolerance = 0.01;  // m
  constexpr double kMaxDistance = 50;                 // m: beyond this, the unit is wrong.
  ResolveLink(scene, field, goal);
  const double distance = Eigen::Vector3d(goal.position.data()).norm();
  if (!(distance <= kMaxDistance)) {
    throw InvalidInput(field + ".position",
                       fmt::format("is [{}], and must be within {} m of the origin{}",
                                   fmt::join(goal.position, ", "), kMaxDistance,
                                   std::isfinite(distance) ? ". It looks like millimetres" : ""));
  }
  CheckOrientation(field, goal.orientation, goal.axis, goal.angle_tolerance);
  FillTolerance(field + ".position_tolerance", kDefaultPositionTolerance, goal.position_tolerance);
  return goal;
}

}  // namespace insat
