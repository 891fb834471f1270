#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "clients/cpp/connection.h"
#include "clients/kinova/gateway/preflight.h"

namespace insat::gateway {

// Reads the plan of a single motion or of a job, for a Gen3. Throws FileError.
Job ReadJob(const std::filesystem::path& path);

struct PlanningOptions {
  ConnectionOptions connection;
  std::vector<std::filesystem::path> package_paths;
  std::filesystem::path save_plan;  // Where to keep a copy of the plan, if anywhere.
};

// Both below have a server plan from where `survey_arm` says the arm is, and within its limits.
// They throw FileError and InvalidInput for a bad task, Refusal if there is no plan, and CallError
// if the server cannot serve it.

// Plans a task or a job.
Job RequestJob(const std::filesystem::path& task, const PlanningOptions& options,
               const std::function<Survey()>& survey_arm);

// Reads the plan in `path`, and puts before it a move to its start unless the arm is there already.
// `task` is the task or job that it was planned for, whose scene and constraints hold on the way
// too. A plan that does not hold for that task is refused.
Job ReadJobWithWayToStart(const std::filesystem::path& path, const std::filesystem::path& task,
                          const PlanningOptions& options, const PlayOptions& play,
                          const std::function<Survey()>& survey_arm);

}  // namespace insat::gateway
