#pragma once

#include <optional>
#include <string>

#include "core/job/job.h"
#include "core/scene/scene.h"

namespace insat {

// Says why the gripper could not be holding the object so, and what would help: its fingers would
// be inside the object, or it is nowhere near. `scene` has the object as a payload.
std::optional<std::string> ExplainMisfit(const Scene& scene, const Grip& grip);

}  // namespace insat
