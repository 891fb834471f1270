#pragma once

#include <json/value.h>

#include "core/scene/problem.h"
#include "core/scene/trajectory.h"

namespace insat {

// The time (s) between the frames of a page that replays this much motion.
double FrameTime(double duration);

// Verifies and replays `plan`, and returns what the report's page shows of it: frames, torques,
// contacts and any rule that it breaks. `problem` and `plan` are in the model's joint order. Throws
// InvalidInput if the plan cannot be replayed.
Json::Value DescribeMotion(const Scene& scene, const Problem& problem, const Trajectory& plan,
                           double frame_time);

}  // namespace insat
