#pragma once

#include <limits>
#include <optional>
#include <string>

#include "clients/kinova/gateway/reference.h"

namespace insat::gateway {

// Compares measured torques with the plan's, as far as the supports allow: a force at any point
// that may be touching explains whatever it can, and only the rest counts.
class TorqueCheck {
 public:
  // `payload_tolerance` is a share of the payload's mass.
  TorqueCheck(const Layout& layout, double payload_tolerance)
      : layout_(layout), payload_tolerance_(payload_tolerance) {}

  // Takes in a reading that stands for `period` seconds. It does not allocate.
  void Add(const Reference& reference, const Joints& torque, double period);

  // What the readings of the last moments say is wrong, if anything.
  std::optional<std::string> Objection() const;

 private:
  Layout layout_;
  double payload_tolerance_;
  // Of the error, and of the payload's torque, what no contact explains.
  Joints error_ = {};
  Joints payload_ = {};
  Joints whole_payload_ = {};
  double time_since_object_ = std::numeric_limits<double>::infinity();  // s
};

// What is wrong with the torques of an arm that rests at the plan's start, if anything.
std::optional<std::string> ObjectionAtRest(const Plan& plan, const Joints& torque,
                                           double payload_tolerance);

}  // namespace insat::gateway
