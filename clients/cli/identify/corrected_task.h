#pragma once

#include <filesystem>

#include "clients/cli/identify/findings.h"
#include "insat/v1/task.pb.h"

namespace insat::identify {

// rad: the most that any joint of each pose was turned by, to follow the supports.
struct PoseChanges {
  double start = 0;
  double goal = 0;
};

// Puts into `request` what was determined of the payload, the joints' friction and the supports.
// Its start and goal go with the supports that they rest on.
PoseChanges CorrectTask(const TaskScene& task, const Findings& findings, v1::PlanRequest& request);

// Rewrites the relative paths in a task that was read from the file `from`, so that they lead to
// the same files from the file `to`.
void MoveTask(const std::filesystem::path& from, const std::filesystem::path& to,
              v1::PlanRequest& request);

}  // namespace insat::identify
