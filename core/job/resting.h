#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>

#include "core/scene/scene.h"

namespace insat {

// Says why the payload `object` would not stay where it is if it were let go at the joint positions
// `position`, and what would help. It stays if it is within `max_drop` (m) of supports that are
// level enough for their friction, and that bear it on every side of its centre of mass.
std::optional<std::string> ExplainFall(const Scene& scene, const std::string& object,
                                       const Eigen::VectorXd& position, double max_drop);

}  // namespace insat
