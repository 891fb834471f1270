#pragma once

#include "core/scene/scene.h"

namespace insat {

// A model of the scene's bodies and joints up to the last body that moves. Obstacles come after
// that and never move, yet MuJoCo would visit each in every pass over the tree.
//
// Bodies, joints and geoms keep their indices, poses and inertias. Geoms do not keep their shapes,
// and nothing collides. One more geom, the last, is fixed and stands for all the surroundings.
ModelPtr ExtractArm(const mjModel& scene);

}  // namespace insat
