#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/scene/problem.h"
#include "core/scene/scene.h"

// A start or a goal that is given by the joints' names, or as one of the model's states.

namespace insat {

// If `end`, the field of a start or a goal, gives `joints` or a `state`, makes `position` their
// vector in the request's order. A joint that is named but not planned must be where the scene has
// it: if it is not, that is an error for a list of joints, and one more of `notes` for a state.
// Throws InvalidInput.
void ResolveNames(const Scene& scene, const std::string& end,
                  const std::map<std::string, double>& joints, const std::string& state,
                  Eigen::VectorXd& position, std::vector<std::string>& notes);

// What the names in a problem say of joints that the scene has welded elsewhere.
struct JointCorrections {
  std::vector<HeldJoint> held;     // Where the start has them.
  std::vector<std::string> moved;  // The goal's list of joints has these away from the start.
};

JointCorrections FindJointCorrections(const Scene& scene, const Problem& problem);

}  // namespace insat
