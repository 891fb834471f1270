#pragma once

#include <optional>
#include <string>

#include "clients/kinova/gateway/tracker.h"

namespace insat::gateway {

// Gives the last joint a short push, which turns it by about 0.2°, to see whether torque mode
// answers as a bare rotor would. Returns what is wrong, if anything. The arm must be at rest in
// torque mode, and is so again afterwards.
std::optional<std::string> TestTorqueResponse(Tracker& tracker);

}  // namespace insat::gateway
