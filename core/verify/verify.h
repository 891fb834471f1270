#pragma once

#include <string>
#include <vector>

#include "core/parallel/stop_condition.h"
#include "core/scene/problem.h"
#include "core/scene/scene.h"
#include "core/verify/disturbance.h"
#include "core/verify/motion_report.h"
#include "core/scene/trajectory.h"

namespace insat {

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
};

struct Fault {
  Rule rule = Rule::kWellFormed;
  std::string message;
};

struct Verdict {
  bool holds() const { return faults.empty(); }

  std::vector<Fault> faults;
  MotionReport motion;  // Empty unless the replay ran to its end.
};

// Whether to keep inside the rules by enough that another machine's rounding cannot break them.
enum class Margin { kNone, kSome };

// Replays `plan` in the scene and holds it to every rule. `problem` is as CheckProblem returns it.
// A replay that `stop` cuts short does not hold.
Verdict Verify(const Scene& scene, const Problem& problem, const Trajectory& plan, Margin margin,
               const StopCondition& stop);

// Does the arm still arrive, within 2.5 times the tolerances and touching nothing forbidden, with
// this disturbance and with its feedback one step late? `plan` must be well formed.
bool Survives(const Scene& scene, const Problem& problem, const Trajectory& plan,
              const Disturbance& disturbance, const StopCondition& stop);

}  // namespace insat
