#pragma once

#include <string>

#include "clients/kinova/sim_arm/options.h"

namespace insat::sim_arm {

// Prints the address that it listens on, and then is an arm until the process is ended. Throws if
// the task is bad or the address cannot be had.
[[noreturn]] void Serve(const std::string& address, const Options& options);

}  // namespace insat::sim_arm
