#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>

#include "core/model/placement.h"
#include "core/scene/goal_pose.h"

// The checks that all of a task's rules on a frame share. Each throws InvalidInput for `field`, or
// for a field of it.

namespace insat {

// The frame that `link` names, on a moving body.
NamedFrame FindMovingFrame(const Scene& scene, const std::string& field, const std::string& link);

// Replaces a rule's site or frame with the body that it is on, and adds its place to the offset.
template <typename Rule>
void ResolveLink(const Scene& scene, const std::string& field, Rule& rule) {
  const NamedFrame frame = FindMovingFrame(scene, field, rule.link);
  if (rule.stated_link.empty()) rule.stated_link = rule.link;
  rule.link = frame.link;
  rule.offset = frame.placement * rule.offset;
}

void MakeUnit(const std::string& field, std::span<double> values);

// Replaces 0 with `fallback`. One that is too small to divide by becomes the least that is not.
void FillTolerance(const std::string& field, double fallback, double& tolerance);

// Leaves them of unit length, and the tolerance filled in.
void CheckOrientation(const std::string& field, std::optional<std::array<double, 4>>& orientation,
                      std::optional<AxisGoal>& axis, double& angle_tolerance);

}  // namespace insat
