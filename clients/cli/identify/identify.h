#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "insat/v1/task.pb.h"

namespace insat::identify {

struct Result {
  v1::PlanRequest task;  // As its file had it, but for what the run determines.
  std::string summary;   // For a person.
};

// Corrects the task in `task_file` from what the gateway recorded while it played a plan in that
// cell. The result's paths hold from `output_file`, which is not written. docs/identify.md has the
// method. Throws FileError and InvalidInput.
Result Identify(const std::filesystem::path& task_file, const std::filesystem::path& record_file,
                const std::filesystem::path& output_file,
                const std::vector<std::filesystem::path>& package_paths);

}  // namespace insat::identify
