#pragma once

#include <vector>

#include "core/scene/scene.h"
#include "core/scene/trajectory.h"

namespace insat {

// A recorded plan has the jitter of the feedback that made it, and ends with a small jump to rest.
// This evens out its velocities at the points that are `free` of contact, just enough for their
// accelerations and jerks to keep `limits`. It may add points at rest, and may fall short. The
// points must be evenly spaced.
void SmoothFreeStretches(const JointLimits& limits, std::vector<bool> free, Trajectory& plan);

}  // namespace insat
