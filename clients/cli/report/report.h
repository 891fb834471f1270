#pragma once

#include <filesystem>
#include <string>

#include "insat/v1/job.pb.h"
#include "insat/v1/plan.pb.h"
#include "insat/v1/task.pb.h"

namespace insat {

// One HTML page that needs no network: a replay of `result` in the scene of `task` or, if it holds
// no plan, how near the search came. `task` carries its model's files. `record`, unless it is
// empty, is a gateway's record of playing the plan. Throws InvalidInput and FileError.
std::string RenderReport(const std::string& title, const v1::PlanRequest& task,
                         const v1::PlanResult& result, const std::filesystem::path& record);

// The same for a job: all its steps in a row, and the attempts that were given up.
std::string RenderReport(const std::string& title, const v1::PlanJobRequest& job,
                         const v1::JobResult& result, const std::filesystem::path& record);

// The same for a task that has not been planned: its scene, its start and its goal, and whether
// those can be held. They are drawn even if they cannot, or if they are out of range.
std::string RenderScene(const std::string& title, const v1::PlanRequest& task);

// A job that has not been planned: its cell, its start and its steps.
std::string RenderScene(const std::string& title, const v1::PlanJobRequest& job);

}  // namespace insat
