#pragma once

#include <cstddef>
#include <string>

#include "core/model/limits.h"
#include "core/model/scene_spec.h"

namespace insat {

// Checks all that can be checked without reading the model. Throws InvalidInput.
void CheckSceneSpec(const SceneSpec& spec, const SceneLimits& limits);

// Throws InvalidInput for `field` if it has more than `limit` `things`.
void RequireAtMost(const std::string& field, std::size_t count, std::size_t limit,
                   const char* things);

}  // namespace insat
