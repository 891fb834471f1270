#pragma once

#include "clients/cpp/documents.h"
#include "clients/kinova/gateway/joint_arithmetic.h"

namespace insat::gateway {

// The task of reaching `start`, within `tolerance` (rad), in the scene of a task or in that of a
// job before its first step. It keeps a task's constraints and options, and has no start of its
// own. Throws InvalidInput.
v1::PlanRequest TaskOfWay(const TaskOrJob& task_or_job, const Joints& start, const Layout& layout,
                          double tolerance);

}  // namespace insat::gateway
