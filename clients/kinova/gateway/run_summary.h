#pragma once

#include <string>

#include "clients/kinova/gateway/plan.h"

namespace insat::gateway {

// The figures that a run ends with.
class RunSummary {
 public:
  explicit RunSummary(double plan_duration) : plan_duration_(plan_duration) {}

  // Torques count only between the plan's first point and its last. Does not allocate.
  void Add(double time, const Setpoint& planned, const ArmState& measured);

  // A column for each joint. Empty if the plan never began.
  std::string Table() const;

 private:
  double plan_duration_;
  int samples_ = 0;
  Joints squared_torque_ = {};
  Joints peak_torque_ = {};
  Joints peak_error_ = {};
  Joints last_error_ = {};
};

// One line of such a table, to which a caller may add.
std::string TableRow(const std::string& label, const Joints& values, int decimals);
std::string TableHeading();

}  // namespace insat::gateway
