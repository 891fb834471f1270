#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "clients/cli/exit_code.h"
#include "clients/cpp/connection.h"

namespace insat {

// What is unset here stays as the task file has it.
struct PlanArguments {
  std::filesystem::path task;
  std::filesystem::path output;
  std::vector<std::filesystem::path> package_paths;
  std::optional<double> time_limit;
  std::optional<std::uint32_t> threads;
  std::optional<std::uint64_t> seed;
  std::optional<std::string> algorithm;
  bool no_reuse = false;
  bool no_seeding = false;
  bool no_virtual_contact = false;
  bool no_edge_deferral = false;
  bool quiet = false;
  ConnectionOptions connection;  // With no server, the plan is made in this process.
  std::optional<double> deadline;
  int retries = 5;
};

// Each prints its own outcome, errors included.
ExitCode RunPlan(const PlanArguments& arguments);
ExitCode RunHealth(ConnectionOptions connection);

}  // namespace insat
