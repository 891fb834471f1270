#pragma once

#include "core/control/loads.h"
#include "core/scene/scene.h"
#include "core/scene/trajectory.h"
#include "core/verify/motion_report.h"

// The core works in the model's joint order, and its callers in the request's.

namespace insat {

std::vector<std::string> RequestJointNames(const Scene& scene);

void PutInRequestOrder(const Scene& scene, MotionReport& report);
void PutInRequestOrder(const Scene& scene, Trajectory& plan);
void PutInRequestOrder(const Scene& scene, Loads& loads);
// Leaves alone any point whose vectors have the wrong length.
void PutInModelOrder(const Scene& scene, Trajectory& plan);

}  // namespace insat
