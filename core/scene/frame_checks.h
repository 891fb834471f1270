#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>

#include "core/scene/goal_pose.h"

// The checks that all of a task's rules on a frame share. Each throws InvalidInput for `field`, or
// for a field of it.

namespace insat {

inline constexpr double kMaxTaskDistance = 50;  // m: beyond this, the unit is wrong.

// Replaces a site or a frame with the moving body that it is on, and adds its place to `offset`.
void ResolveLink(const Scene& scene, const std::string& field, std::string& link,
                 Placement& offset);

void MakeUnit(const std::string& field, std::span<double> values);

// Replaces 0 with `fallback`.
void FillTolerance(const std::string& field, double fallback, double& tolerance);

// Leaves them of unit length, and the tolerance filled in.
void CheckOrientation(const std::string& field, std::optional<std::array<double, 4>>& orientation,
                      std::optional<AxisGoal>& axis, double& angle_tolerance);

}  // namespace insat
