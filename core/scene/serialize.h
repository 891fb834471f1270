#pragma once

#include <string>
#include <string_view>

#include "core/scene/scene.h"

namespace insat {

// Carries a compiled scene between processes of one build. Not a format for storage, nor for bytes
// from strangers.
std::string SerializeScene(const Scene& scene);

// Throws std::runtime_error if `bytes` are cut short or are not a scene.
Scene DeserializeScene(std::string_view bytes);

}  // namespace insat
