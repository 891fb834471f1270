#include "clients/kinova/gateway/run_summary.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace insat::gateway {

void RunSummary::Add(const Sample& sample) {
  const ArmState& measured = sample.measured;
  const auto raise = [](Joints& peak, const Joints& values) {
    peak = ByJoint([&](std::size_t j) { return std::max(peak[j], std::abs(values[j])); });
  };
  empty_ = false;
  raise(peak_torque_, measured.torque);
  raise(peak_temperature_, measured.temperature);
  last_error_ = {};
  raise(last_error_, measured.position - sample.planned.position);
  raise(peak_error_, last_error_);
  load_.Add(measured.torque);
  for (std::size_t joint = 0; joint < kJoints && load_.full(); ++joint) {
    const double load = std::abs(load_.mean()[joint]);
    if (load <= peak_load_[joint]) continue;
    peak_load_[joint] = load;
    peak_load_at_[joint] = sample.time;
  }
  if (!sample.under_way) return;
  ++planned_samples_;
  squared_torque_ += measured.torque * measured.torque;
}

std::string RunSummary::Table() const {
  if (empty_) return "";
  const Joints rms = ByJoint([this](std::size_t j) {
    return std::sqrt(squared_torque_[j] / std::max(planned_samples_, 1));
  });
  return fmt::format("{}{:>8}\n{}{:8.2f}\n{}\n{}\n{}\n{}\n{}\n", TableHeading(layout_), "Sum",
                     TableRow(layout_, "RMS torque (Nm)", rms, 2),
                     std::reduce(rms.begin(), rms.end()),
                     TableRow(layout_, "Peak torque (Nm)", peak_torque_, 2),
                     TableRow(layout_, "Peak load (limits)", peak_load_ / limit_, 2),
                     TableRow(layout_, "Peak error (rad)", peak_error_, 4),
                     TableRow(layout_, "Final error (rad)", last_error_, 4),
                     TableRow(layout_, "Temperature (C)", peak_temperature_, 0));
}

std::vector<std::string> RunSummary::Overloads() const {
  std::vector<std::string> overloads;
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    if (peak_load_[joint] <= limit_[joint]) continue;
    const double time = peak_load_at_[joint];
    overloads.push_back(
        fmt::format("joint {} passed the plan's limit of {:g} N·m: it bore {:.1f} over 0.1 s, {}",
                    layout_.NumberOf(joint), limit_[joint], peak_load_[joint],
                    time < 0 ? "before the plan began" : fmt::format("at {:.2f} s", time)));
  }
  return overloads;
}

std::string DescribeLoad(const Joints& torque, const JointModel& joints) {
  const Joints& limit = joints.torque_limit;
  const std::size_t joint = WorstJoint(torque / limit);
  const double load = std::abs(torque[joint]);
  return load > limit[joint] ? fmt::format(
                                   "JOINT {} IS LEFT BEARING {:.1f} N·m, over its limit of {:g}. "
                                   "Take the load off it.",
                                   joints.layout.NumberOf(joint), load, limit[joint])
                             : fmt::format("Joint {} bears the most: {:.1f} N·m, of {:g}.",
                                           joints.layout.NumberOf(joint), load, limit[joint]);
}

std::string TableRow(const Layout& layout, const std::string& label, const Joints& values,
                     int decimals) {
  std::string row = fmt::format("{:<20}", label);
  for (const std::size_t joint : layout.slots())
    row += fmt::format("{:8.{}f}", values[joint], decimals);
  return row;
}

std::string TableHeading(const Layout& layout) {
  return TableRow(layout, "Joint", ByJoint([&](std::size_t j) { return layout.NumberOf(j); }), 0);
}

}  // namespace insat::gateway
