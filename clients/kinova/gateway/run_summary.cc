#include "clients/kinova/gateway/run_summary.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace insat::gateway {

void RunSummary::Add(double time, const Setpoint& planned, const ArmState& measured) {
  if (time < 0) return;
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    last_error_[joint] = std::abs(measured.position[joint] - planned.position[joint]);
    peak_error_[joint] = std::max(peak_error_[joint], last_error_[joint]);
  }
  if (time > plan_duration_) return;
  ++samples_;
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    squared_torque_[joint] += measured.torque[joint] * measured.torque[joint];
    peak_torque_[joint] = std::max(peak_torque_[joint], std::abs(measured.torque[joint]));
  }
}

std::string RunSummary::Table() const {
  if (samples_ == 0) return "";
  Joints rms = {};
  std::ranges::transform(squared_torque_, rms.begin(),
                         [this](double sum) { return std::sqrt(sum / samples_); });
  return fmt::format("{}{:>8}\n{}{:8.2f}\n{}\n{}\n{}\n", TableHeading(), "Sum",
                     TableRow("RMS torque (Nm)", rms, 2), std::reduce(rms.begin(), rms.end()),
                     TableRow("Peak torque (Nm)", peak_torque_, 2),
                     TableRow("Peak error (rad)", peak_error_, 4),
                     TableRow("Final error (rad)", last_error_, 4));
}

std::string TableRow(const std::string& label, const Joints& values, int decimals) {
  std::string row = fmt::format("{:<20}", label);
  for (const double value : values) row += fmt::format("{:8.{}f}", value, decimals);
  return row;
}

std::string TableHeading() { return TableRow("Joint", {1, 2, 3, 4, 5, 6, 7}, 0); }

}  // namespace insat::gateway
