#pragma once

#include <mujoco/mujoco.h>

#include <algorithm>
#include <cstddef>

#include "core/model/scene_spec.h"

// A body's entries in MuJoCo's arrays, as a Placement.

namespace insat {

inline Placement PlacementAt(const double* positions, const double* orientations,
                             std::ptrdiff_t body) {
  Placement placement;
  std::copy_n(positions + 3 * body, 3, placement.position.begin());
  std::copy_n(orientations + 4 * body, 4, placement.orientation.begin());
  return placement;
}

// Both are in the frame of the body's parent.
inline Placement LocalPose(const mjModel& model, std::ptrdiff_t body) {
  return PlacementAt(model.body_pos, model.body_quat, body);
}

inline void SetLocalPose(mjModel& model, std::ptrdiff_t body, const Placement& placement) {
  std::ranges::copy(placement.position, model.body_pos + 3 * body);
  std::ranges::copy(placement.orientation, model.body_quat + 4 * body);
}

}  // namespace insat
