#pragma once

#include "core/model/limits.h"
#include "core/model/scene_spec.h"
#include "core/scene/scene.h"

namespace insat {

// Checks `spec` and compiles it, reading no file but those that it carries. Throws InvalidInput.
Scene CompileScene(const SceneSpec& spec, const SceneLimits& limits = {});

}  // namespace insat
