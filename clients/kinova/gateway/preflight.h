#pragma once

#include <string>
#include <vector>

#include "clients/kinova/gateway/options.h"
#include "clients/kinova/gateway/plan.h"

namespace insat::gateway {

// What is known of an arm before anything moves.
struct Survey {
  ArmInfo info;
  ArmState state;
  std::string condition;
  double loop_rate = 0;  // Hz: cycles that we ran and that the arm answered.
};

// Inspects the arm and times the loop. Changes nothing.
Survey SurveyArm(Arm& arm, ControlMode mode);

// Why the arm cannot be read or given a plan at all. Empty if it can.
std::vector<std::string> ObjectionsToArm(const Survey& survey);

// Every reason not to play `plan` on this arm, those above included.
std::vector<std::string> ObjectionsToPlan(const Survey& survey, const Plan& plan,
                                          const PlayOptions& options);

}  // namespace insat::gateway
