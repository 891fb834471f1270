#pragma once

#include <mujoco/mujoco.h>

#include <string>
#include <vector>

#include "core/model/assets.h"
#include "core/model/scene_spec.h"

namespace insat {

inline constexpr const char* kPayloadBody = "payload";

// Adds the obstacles and the payload to `model`, each as a body with one geom that has MuJoCo's
// default contact settings and meets every colliding geom. Throws InvalidInput.
void AddObjects(mjSpec& model, const SceneSpec& spec, Assets& assets,
                std::vector<std::string>& notes);

// Throws InvalidInput if one of their meshes is so large that it must be in millimetres.
void CheckObjectMeshSizes(const mjModel& model, const SceneSpec& spec);

}  // namespace insat
