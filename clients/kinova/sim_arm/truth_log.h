#pragma once

#include <filesystem>
#include <fstream>

#include "clients/kinova/sim_arm/actuators.h"
#include "clients/kinova/sim_arm/gripper.h"

namespace insat::sim_arm {

// Writes what really happens to the arm as CSV, whatever its sensors say and whoever is connected.
class TruthLog {
 public:
  // `gripper` is null if there is none. All three must outlive it. Throws FileError.
  TruthLog(const std::filesystem::path& path, const Cell& cell, const Actuators& actuators,
           const Gripper* gripper);

  // `told_mass` (kg) is the payload that the arm has been told of.
  void Add(double time, double told_mass);

 private:
  // Its place among the file's obstacles, or -1.
  int PlaceOf(const std::string& name) const;
  std::string GripperCells(double told_mass) const;

  const Cell& cell_;
  const Actuators& actuators_;
  const Gripper* gripper_;
  std::ofstream file_;
};

}  // namespace insat::sim_arm
