#pragma once

#include <Eigen/Core>

#include "core/geometry/path.h"
#include "core/spline/spline.h"
#include "core/dynamics/planning_model.h"

namespace insat {

// s: a motion hurries, as far as the limits allow, to take no longer than this.
inline constexpr double kLongMotion = 9;

// Times `path` from its first pose, left at `start_velocity`, to rest at its last, at `pace`
// times the cruise speed.
Spline TimePath(const PlanningModel& model, const Path& path, const Eigen::VectorXd& start_velocity,
                double pace);

// The same motion, played at the pace that its length calls for, and slower where it is harsh.
// `contact_overspeed` says how many times too fast it is, at evenly spaced times.
Spline Retime(const PlanningModel& model, const Spline& spline, const Eigen::VectorXd& contact_overspeed,
              double pace);

}  // namespace insat
