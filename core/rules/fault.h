#pragma once

#include <string>

namespace insat {

// What a plan can be faulted for.
enum class Rule {
  kWellFormed,  // Finite numbers, vectors of the right length, and time rising from 0.
  kSimulates,
  kStart,
  kGoal,
  kRest,
  kTorqueLimit,
  kVelocityLimit,
  kAccelerationLimit,
  kPositionLimit,
  kEndStop,
  kForbiddenContact,
  kPenetration,
  kContactForce,
  kPositionError,
  kVelocityError,
  kFeedbackTorque,
  kTorqueChatter,
  kPositionGain,
  kVelocityGain,
  kJerkLimit,
  kUncertainty,  // It fails a disturbed replay within the errors that the scene states.
  kTrueSurface,
  kConstraint,
  kStraightLine,
  kWaypoint,
};

struct Fault {
  Rule rule = Rule::kWellFormed;
  std::string message;
};

}  // namespace insat
