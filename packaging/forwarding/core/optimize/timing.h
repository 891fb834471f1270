#pragma once

#include "core/spline/timing.h"

namespace insat {

inline constexpr double kLongMotion = TimingSettings().long_duration;

inline Spline TimePath(const PlanningModel& model, const Path& path,
                       const Eigen::VectorXd& start_velocity, double pace) {
  return TimePath(model, PacedPath{path}, start_velocity, TimingSettings{.pace = pace});
}

inline Spline Retime(const PlanningModel& model, const Spline& spline,
                     const Eigen::VectorXd& harshness, double pace) {
  return Retime(model, spline, {spline.Polygon()}, harshness, TimingSettings{.pace = pace});
}

}  // namespace insat
