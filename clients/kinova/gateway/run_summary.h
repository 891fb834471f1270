#pragma once

#include <string>
#include <vector>

#include "clients/kinova/gateway/player.h"
#include "clients/kinova/gateway/torque_meter.h"

namespace insat::gateway {

// The figures that a run ends with.
class RunSummary {
 public:
  explicit RunSummary(const JointModel& joints)
      : layout_(joints.layout), limit_(joints.torque_limit) {}

  // Does not allocate.
  void Add(const Sample& sample);

  // A column for each joint. Empty if the arm was never told to move.
  std::string Table() const;
  // A sentence for each joint that passed the plan's limit.
  std::vector<std::string> Overloads() const;

 private:
  Layout layout_;
  Joints limit_;
  bool empty_ = true;
  int planned_samples_ = 0;  // Those that were under way.
  Joints squared_torque_ = {};
  Joints peak_torque_ = {};
  LoadMeter load_;
  Joints peak_load_ = {};  // N·m
  Joints peak_load_at_ = {};
  Joints peak_error_ = {};
  Joints last_error_ = {};
  Joints peak_temperature_ = {};
};

// What an arm at rest bears, beside its limits: "Joint 2 bears the most: 19.0 N·m, of 39."
std::string DescribeLoad(const Joints& torque, const JointModel& joints);

// One line of such a table, to which a caller may add.
std::string TableRow(const Layout& layout, const std::string& label, const Joints& values,
                     int decimals);
std::string TableHeading(const Layout& layout);

}  // namespace insat::gateway
