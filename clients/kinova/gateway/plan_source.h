#pragma once

#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "clients/cpp/connection.h"
#include "clients/kinova/gateway/preflight.h"

namespace insat::gateway {

// The planner looked, and found no plan.
class NoPlan : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Reads a plan for a Gen3. Throws FileError.
Plan ReadPlan(const std::filesystem::path& path);

struct PlanningOptions {
  ConnectionOptions connection;
  std::vector<std::filesystem::path> package_paths;
  std::filesystem::path save_plan;  // Where to keep a copy of the plan, if anywhere.
};

// Has a server plan a task, from where `survey_arm` says the arm is and within its limits. Throws
// FileError and InvalidInput for a bad task, NoPlan, and CallError if the server cannot serve it.
Plan RequestPlan(const std::filesystem::path& task, const PlanningOptions& options,
                 const std::function<Survey()>& survey_arm,
                 const std::function<void(const std::string&)>& say);

}  // namespace insat::gateway
