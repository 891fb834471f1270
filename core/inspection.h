#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/options.h"
#include "core/parallel/stop_condition.h"
#include "core/scene/problem.h"
#include "core/verify/verify.h"

// Questions about a task that need no search. Every vector is in the request's joint order, and
// each function throws as Plan does. Of the options, only the torque margin and the clearance
// count.

namespace insat {

struct Support {
  std::string body;
  std::string support;
  double force = 0;  // N, along the normal.
};

// The heaviest payload of the same shape (kg) that a pose could bear. Infinite if any would do.
struct PayloadRating {
  double braced = 0;
  double unsupported = 0;
};

// How the arm stands at one end of a task, leaning no more than it must.
struct PoseReport {
  bool feasible = false;
  std::string message;  // If not: why, and what would help.
  // The rest is empty for a goal given as a place, if no pose will do.
  Eigen::VectorXd position;
  Eigen::VectorXd range_margin;  // To the nearer position limit; infinite if there is none.
  Eigen::VectorXd torque_limit;
  Eigen::VectorXd torque;
  Eigen::VectorXd unsupported_torque;
  std::vector<Support> supports;
  std::optional<PayloadRating> heaviest_payload;  // If the scene has a payload.
};

struct TaskReport {
  std::vector<std::string> joint_names;
  PoseReport start;
  PoseReport goal;
  std::vector<std::string> notes;  // The scene's.
};

// Can the start and the goal be held, and how?
TaskReport CheckTask(const Scene& scene, const Problem& problem, const PlannerOptions& options,
                     const StopCondition& stop);

// Does a stored plan for these joints hold in this scene, from this start to this goal? If the
// scene states an uncertainty, the plan must pass disturbed replays with it too.
Verdict VerifyPlan(const Scene& scene, const Problem& problem, const PlannerOptions& options,
                   const std::vector<std::string>& joint_names, Trajectory plan,
                   const StopCondition& stop);

}  // namespace insat
