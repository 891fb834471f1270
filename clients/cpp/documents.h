#pragma once

#include <filesystem>

#include "insat/v1/plan.pb.h"
#include "insat/v1/task.pb.h"
#include "system/file_io.h"

// Task files and plan files. Each function throws FileError; for a fault in the text, it gives the
// line and the field. Writing is atomic, and states the format version.
namespace insat {

// The task as written. LoadTask (load_task.h) also fetches the files that it refers to.
v1::PlanRequest ReadTaskFile(const std::filesystem::path& path);
void WriteTaskFile(const std::filesystem::path& path, v1::PlanRequest task);

v1::PlanResult ReadPlanFile(const std::filesystem::path& path);
void WritePlanFile(const std::filesystem::path& path, v1::PlanResult plan);

}  // namespace insat
