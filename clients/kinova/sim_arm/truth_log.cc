#include "clients/kinova/sim_arm/truth_log.h"

#include <fmt/core.h>

#include <algorithm>

#include "system/file_io.h"

namespace insat::sim_arm {

TruthLog::TruthLog(const std::filesystem::path& path, const Cell& cell, const Actuators& actuators,
                   const Gripper* gripper)
    : cell_(cell), actuators_(actuators), gripper_(gripper), file_(path) {
  if (!file_) throw FileError(path, "cannot be written");
  file_ << "time,faulted,contact_force";
  for (const char* name : {"position", "torque"}) {
    for (std::size_t joint = 1; joint <= cell.layout.size(); ++joint)
      file_ << ',' << name << '_' << joint;
  }
  if (gripper != nullptr) file_ << ",closure,held,told_mass";
  for (const Graspable& object : cell.objects) {
    file_ << fmt::format(",x_{0},y_{0},z_{0},support_{0}", PlaceOf(object.name));
  }
  file_ << '\n';
}

void TruthLog::Add(double time, double told_mass) {
  const Links& links = actuators_.links();
  bool faulted = false;
  std::string positions;
  std::string torques;
  for (const std::size_t joint : cell_.layout.slots()) {
    faulted = faulted || actuators_[joint].faults != 0;
    positions += fmt::format(",{:.5f}", links.position(joint));
    torques += fmt::format(",{:.2f}", links.torque(joint));
  }
  // The arm runs until it is killed, so each row is written at once.
  file_ << fmt::format("{:.3f},{:d},{:.1f}{}{}{}\n", time, faulted, links.ContactForce(), positions,
                       torques, GripperCells(told_mass))
        << std::flush;
}

int TruthLog::PlaceOf(const std::string& name) const {
  const std::vector<std::string>& names = cell_.obstacle_names;
  const auto found = std::ranges::find(names, name);
  return found == names.end() ? -1 : static_cast<int>(found - names.begin());
}

std::string TruthLog::GripperCells(double told_mass) const {
  if (gripper_ == nullptr) return "";
  const LooseObjects& objects = gripper_->objects();
  const std::optional<std::size_t> held = objects.held();
  std::string cells = fmt::format(",{:.4f},{},{:.3f}", gripper_->closure(),
                                  held ? PlaceOf(objects[*held].name) : -1, told_mass);
  for (std::size_t object = 0; object < objects.size(); ++object) {
    for (const double value : objects.PoseOf(object).position)
      cells += fmt::format(",{:.5f}", value);
    cells += fmt::format(",{}", PlaceOf(objects.SupportOf(object)));
  }
  return cells;
}

}  // namespace insat::sim_arm
