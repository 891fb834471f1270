#pragma once

#include <mujoco/mujoco.h>

#include <string>
#include <vector>

namespace insat {

// A URDF link with no <inertial> weighs nothing, where MuJoCo would weigh its shapes. Only in a
// rigid part that would then have no mass at all are they still weighed, at 1000 kg/m³. Call it
// while the model has all of its joints. Returns the links that are weighed by their shapes.
std::vector<const mjsBody*> ApplyUrdfMasses(mjSpec& model);

// Warns of those of the `estimated` links that move.
void NoteEstimatedMasses(const std::vector<const mjsBody*>& estimated,
                         std::vector<std::string>& notes);

// Makers often publish placeholder inertias that MuJoCo would refuse: anything at all for a base,
// and a singular tensor for a small part. Notes each tensor that the compiler will replace.
void MendPlaceholderInertias(mjSpec& model, std::vector<std::string>& notes);

}  // namespace insat
