#pragma once

#include <filesystem>
#include <fstream>

#include "clients/kinova/sim_arm/actuators.h"

namespace insat::sim_arm {

// Writes what really happens to the arm as CSV, whatever its sensors say and whoever is connected.
class TruthLog {
 public:
  // Throws FileError.
  explicit TruthLog(const std::filesystem::path& path);

  void Add(double time, const Actuators& actuators);

 private:
  std::ofstream file_;
};

}  // namespace insat::sim_arm
