#pragma once

#include <string>
#include <vector>

#include "clients/kinova/gateway/job.h"
#include "clients/kinova/gateway/options.h"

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

// Which joints at `position` are too far from the start of `plan`.
std::vector<std::string> ObjectionsToStart(const Joints& position, const Plan& plan,
                                           const PlayOptions& options);

// Every reason not to play some stage of `job` on this arm, wherever the arm stands.
std::vector<std::string> ObjectionsToStages(const Survey& survey, const Job& job,
                                            const PlayOptions& options);

// Every reason not to play `job` on this arm now, all those above included.
std::vector<std::string> ObjectionsToJob(const Survey& survey, const Job& job,
                                         const PlayOptions& options);

}  // namespace insat::gateway
