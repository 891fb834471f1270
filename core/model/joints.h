#pragma once

#include <mujoco/mujoco.h>

#include <string>
#include <vector>

#include "core/model/model_document.h"
#include "core/model/scene_spec.h"

namespace insat {

// Leaves `model` with only the `requested` joints (if there are none, all hinges and slides that
// are not `held`), and with no actuators, equalities or tendons. Returns those joints in the
// request's order, with what the model says about their limits filled in; each has a torque limit.
// Throws InvalidInput.
std::vector<JointSpec> KeepPlannedJoints(mjSpec& model, const std::vector<JointSpec>& requested,
                                         const ModelDocument& document,
                                         std::vector<std::string>& notes,
                                         const std::vector<HeldJoint>& held = {});

}  // namespace insat
