#pragma once

#include <mujoco/mujoco.h>

#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/model/model_document.h"
#include "core/model/scene_spec.h"

// The hinges and slides that are not planned. Each is welded at one position.

namespace insat {

using JointPositions = std::map<std::string, double>;  // By name; rad or m.

// Where `held` puts joints: those that it names, and those that a <mimic> or a joint equality ties
// to them, the `planned` ones aside. Throws InvalidInput.
JointPositions StatedPositions(const mjSpec& model, const std::vector<HeldJoint>& held,
                               const std::set<std::string>& planned);

// Adds every other joint that is not planned: at its reference position, or where the joint that it
// follows puts it. Throws InvalidInput if that leaves a joint outside its range.
JointPositions HeldPositions(const mjSpec& model, const std::vector<HeldJoint>& held,
                             const std::set<std::string>& planned, const ModelDocument& document,
                             std::vector<std::string>& notes);

// Removes each joint that is not planned, leaving its body where `positions` puts it. Nothing in
// the model may still refer to those joints.
void WeldJoints(mjSpec& model, const std::set<std::string>& planned,
                const JointPositions& positions, std::vector<std::string>& notes);

}  // namespace insat
