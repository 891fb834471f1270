#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "core/job/job.h"
#include "core/planner.h"

namespace insat {

// An object in the gripper, as whoever drives the arm needs to know it.
struct HeldObject {
  Grip grip;
  double mass = 0;                            // kg
  std::array<double, 3> center_of_mass = {};  // In the gripper's frame.
  Placement final_placement;                  // In the cell, when the step ends.
};

struct StepPlan {
  std::string name;
  StepKind kind = StepKind::kMove;
  PlanResult plan;  // In the scene as it is during this step.
  // What a grasp picks up, a move carries or a release lets go.
  std::optional<HeldObject> object;
};

struct GraspChoice {
  bool operator==(const GraspChoice&) const = default;

  int step = 0;
  int target = 0;
};

// One way to do a job that led nowhere.
struct FailedAttempt {
  std::vector<GraspChoice> grasps;  // In the order of their steps.
  int step = 0;                     // The one that failed.
  int target = 0;                   // Of that step.
  PlanStatus status = PlanStatus::kExhausted;
  std::string message;
};

struct JobResult {
  PlanStatus status = PlanStatus::kExhausted;
  std::string message;
  Statistics statistics;        // Of all steps and attempts.
  std::vector<StepPlan> steps;  // When solved. Each starts where the one before it ends.
  std::vector<FailedAttempt> failed_attempts;
  std::vector<std::string> notes;
};

}  // namespace insat
