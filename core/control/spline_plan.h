#pragma once

#include "core/control/settings.h"
#include "core/dynamics/planning_data.h"
#include "core/scene/trajectory.h"
#include "core/spline/spline.h"

namespace insat {

// The plan that follows a spline which touches nothing, and then rests on its end for `settling`
// seconds. Its torques are the spline's inverse dynamics, so it needs no recording. The plan has
// yet to be verified.
Trajectory PlanAlongSpline(PlanningData& arm, const Spline& spline, double settling,
                           const ControlSettings& settings);

}  // namespace insat
