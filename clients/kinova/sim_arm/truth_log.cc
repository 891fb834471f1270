#include "clients/kinova/sim_arm/truth_log.h"

#include <fmt/core.h>

#include "system/file_io.h"

namespace insat::sim_arm {

TruthLog::TruthLog(const std::filesystem::path& path) : file_(path) {
  if (!file_) throw FileError(path, "cannot be written");
  file_ << "time,faulted,contact_force";
  for (const char* name : {"position", "torque"}) {
    for (std::size_t joint = 1; joint <= gen3::kJoints; ++joint)
      file_ << ',' << name << '_' << joint;
  }
  file_ << '\n';
}

void TruthLog::Add(double time, const Actuators& actuators) {
  const Links& links = actuators.links();
  bool faulted = false;
  std::string positions;
  std::string torques;
  for (std::size_t joint = 0; joint < gen3::kJoints; ++joint) {
    faulted = faulted || actuators[joint].faults != 0;
    positions += fmt::format(",{:.5f}", links.position(joint));
    torques += fmt::format(",{:.2f}", links.torque(joint));
  }
  // The arm runs until it is killed, so each row is written at once.
  file_ << fmt::format("{:.3f},{:d},{:.1f}{}{}\n", time, faulted, links.ContactForce(), positions,
                       torques)
        << std::flush;
}

}  // namespace insat::sim_arm
