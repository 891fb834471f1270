#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "clients/cli/exit_code.h"
#include "clients/cli/init/init.h"

// The commands that turn a model, a task, a plan or a record into another file. Each prints its own
// errors.
namespace insat {

struct InitArguments {
  init::Request request;
  bool force = false;  // Replace the output if it exists.
};

struct ReportArguments {
  std::filesystem::path task;
  std::filesystem::path plan;  // Empty to draw the task alone.
  std::filesystem::path output;
  std::filesystem::path record;
  std::vector<std::filesystem::path> package_paths;
};

struct ExportArguments {
  std::filesystem::path plan;
  std::filesystem::path output;
  std::string format;  // "csv" or "ros2". Empty leaves it to the output's extension.
  std::optional<double> rate;
  bool no_effort = false;
  std::optional<std::string> step;  // Of a job's plan, as FindStep takes it.
};

struct IdentifyArguments {
  std::filesystem::path task;
  std::filesystem::path record;
  std::filesystem::path output;  // Empty means a new file beside the task.
  std::vector<std::filesystem::path> package_paths;
};

ExitCode RunInit(const InitArguments& arguments);
ExitCode RunReport(const ReportArguments& arguments);
ExitCode RunExport(const ExportArguments& arguments);
ExitCode RunIdentify(const IdentifyArguments& arguments);

}  // namespace insat
