#pragma once

#include <mujoco/mujoco.h>

#include <string>
#include <vector>

#include "core/model/scene_spec.h"

// Which bodies pass through each other. All of these become MuJoCo's own excludes.

namespace insat {

// MuJoCo lets a body overlap its parent, except a parent that is fixed to the world.
void ExcludeBaseFromFirstLinks(mjSpec& model);

// Throws InvalidInput.
void ExcludeRequestedPairs(mjSpec& model, const std::vector<BodyPair>& pairs,
                           std::vector<std::string>& notes);

// Excludes the links of one robot that overlap in each of many poses spread over the joints'
// ranges. `compiled` is what `model` compiles to. Returns whether there were any.
bool ExcludePermanentOverlaps(mjSpec& model, const mjModel& compiled,
                              std::vector<std::string>& notes);

}  // namespace insat
