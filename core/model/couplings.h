#pragma once

#include <mujoco/mujoco.h>

#include <set>
#include <string>
#include <vector>

namespace insat {

// Equalities and tendons are dropped from a scene. Throws InvalidInput if that would change how
// the `planned` joints move.
void CheckCouplings(const mjSpec& model, const std::set<std::string>& planned,
                    std::vector<std::string>& notes);

}  // namespace insat
