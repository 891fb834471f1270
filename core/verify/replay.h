#pragma once

#include <Eigen/Core>

#include "core/parallel/stop_condition.h"
#include "core/rules/replay_record.h"
#include "core/scene/problem.h"
#include "core/scene/scene.h"
#include "core/scene/trajectory.h"

namespace insat {

class GeometryModel;

// How a replay differs from the scene.
struct Departure {
  const mjModel* model = nullptr;  // In place of the scene's, with the same bodies and geoms.
  int delay_steps = 0;             // How late the feedback is.
  // With the scene's, a replay takes about half the time and is the same (see collision_gate.h).
  const GeometryModel* geometry = nullptr;
  // By joint, what the drives add to their torque, and the encoders to the position. Empty is none.
  Eigen::VectorXd torque_offset = {};
  Eigen::VectorXd encoder_offset = {};
  // s for which an arm that starts at rest first holds the plan's first point. It is not recorded.
  double settling_time = 0;
  // By joint: the replay ends once the arm is farther than this from its path. Empty means never.
  Eigen::VectorXd max_error = {};
};

// Its positions, and then its velocities.
Eigen::VectorXd StartState(const Problem& problem);

// Runs the plan's controller at the scene's own step, with no virtual force, from the state `start`
// to the end of the plan and then `hold` seconds more. The plan must be well formed.
// Throws InvalidInput if the replay would not fit in memory.
Replay ReplayPlan(const Scene& scene, const Eigen::VectorXd& start, const Trajectory& plan,
                  double hold, const StopCondition& stop, const Departure& departure = {});

}  // namespace insat
