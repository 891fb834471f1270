#pragma once

#include <Eigen/Core>

#include "core/control/loads.h"
#include "core/control/settings.h"
#include "core/scene/trajectory.h"

namespace insat {

// Lowers a plan's stiffness along the normals of the supports that it leans on. The arm then sinks
// onto a support that is low and rides up over one that is high, with about the planned force. Its
// stiffness along the support stays as it was. `loads` are the plan's.
void YieldToSupports(const Loads& loads, const Eigen::VectorXd& torque_limit,
                     const YieldSettings& settings, Trajectory& plan);

}  // namespace insat
