#include "core/scene/path_rules.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/model/errors.h"
#include "core/scene/frame_checks.h"

namespace insat {

StraightLine CheckStraightLine(const Scene& scene, StraightLine line, const std::string& field) {
  constexpr double kDefaultTolerance = 0.005;  // m
  constexpr double kMaxDistance = 10;          // m
  ResolveLink(scene, field, line);
  MakeUnit(field + (line.in_link_frame ? ".axis" : ".direction"), line.direction);
  if (!(line.distance > 0 && line.distance < kMaxDistance)) {
    const bool is_large = std::isfinite(line.distance) && line.distance > 0;
    throw InvalidInput(field + ".distance",
                       fmt::format("is {:g}, and must be above 0 and under {:g} m{}", line.distance,
                                   kMaxDistance, is_large ? ". It looks like millimetres" : ""));
  }
  FillTolerance(field + ".tolerance", std::min(kDefaultTolerance, line.distance / 2),
                line.tolerance);
  if (line.tolerance >= line.distance) {
    throw InvalidInput(field + ".tolerance",
                       fmt::format("is {:g} m, which any motion keeps over a distance of {:g} m",
                                   line.tolerance, line.distance));
  }
  return line;
}

Constraint CheckConstraint(const Scene& scene, Constraint constraint, const std::string& field) {
  ResolveLink(scene, field, constraint);
  const bool turns = constraint.axis || constraint.orientation;
  if (!turns && (!constraint.max_speed || constraint.angle_tolerance != 0)) {
    throw InvalidInput(field, constraint.max_speed
                                  ? "has an angle_tolerance, and so needs an axis or an orientation"
                                  : "needs an axis, an orientation or a max_speed");
  }
  CheckOrientation(field, constraint.orientation, constraint.axis, constraint.angle_tolerance);
  if (constraint.angle_tolerance >= std::numbers::pi) {
    throw InvalidInput(
        field + ".angle_tolerance",
        fmt::format("is {:g}, which any pose keeps. It looks like degrees: angles are in radians",
                    constraint.angle_tolerance));
  }
  constexpr double kMinSpeed = 1e-4;  // m/s
  constexpr double kMaxSpeed = 20;
  if (const double speed = constraint.max_speed.value_or(1);
      !(speed >= kMinSpeed && speed <= kMaxSpeed)) {
    const bool is_large = std::isfinite(speed) && speed > kMaxSpeed;
    throw InvalidInput(field + ".max_speed",
                       fmt::format("is {:g}, and must be from {:g} to {:g} m/s{}", speed, kMinSpeed,
                                   kMaxSpeed, is_large ? ". It looks like mm/s" : ""));
  }
  return constraint;
}

}  // namespace insat
