#pragma once

#include <mujoco/mujoco.h>

#include "core/geometry/convex.h"

namespace insat {

// m: at most the signed distance from `shape` to the height field `geom`, which stands in `frame`,
// and at most `range`. The work grows with the area within that range.
double HeightFieldDistance(const PlacedShape& shape, const mjModel& model, int geom,
                           const Frame& frame, double range);

}  // namespace insat
