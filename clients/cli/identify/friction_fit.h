#pragma once

#include <optional>
#include <vector>

#include "clients/cli/identify/estimate.h"
#include "clients/cli/identify/samples.h"

namespace insat::identify {

struct JointFriction {
  Figure coulomb;  // N·m
  Figure viscous;  // N·m·s/rad
};

// Does any sample have a motor's current?
bool HasCurrents(const std::vector<Sample>& samples);

// Fits what is lost between one joint's motor and its torque sensor while it turns:
//
//   torque constant · current = torque - offset + inertia · a + viscous · v + coulomb · sign(v).
//
// The torque constant and the rotor's inertia are fitted too. Returns nullopt if the joint hardly
// turned, or if its current is missing or does not follow its torque.
std::optional<JointFriction> FitFriction(const std::vector<Sample>& samples, int joint,
                                         const LoadEstimate& load);

}  // namespace insat::identify
