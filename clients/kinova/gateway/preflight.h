#pragma once

#include <string>
#include <vector>

#include "clients/kinova/gateway/options.h"
#include "clients/kinova/gateway/plan.h"

namespace insat::gateway {

// What is known of an arm before anything moves.
struct Survey {
  ArmInfo info;
  ArmState state;  // With the mean of the torques.
  std::string condition;
  std::string warnings;
  bool streamed_to = false;  // Is another program sending it low-level commands?
  double round_trip = 0;     // s: the least age of a reading.
  double loop_rate = 0;      // Hz: cycles that we ran and that the arm answered.
};

// Inspects the arm and times the loop. Changes nothing.
Survey SurveyArm(Arm& arm, ControlMode mode);

// Why the arm cannot be read or given a plan at all. Empty if it can.
std::vector<std::string> ObjectionsToArm(const Survey& survey, const PlayOptions& options);

// Where `plan` is quicker than the arm's limits allow.
std::vector<std::string> ObjectionsToPace(const ArmInfo& arm, const Plan& plan);

// Every reason not to play `plan` on this arm, those above included.
std::vector<std::string> ObjectionsToPlan(const Survey& survey, const Plan& plan,
                                          const PlayOptions& options);

}  // namespace insat::gateway
