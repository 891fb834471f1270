#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "clients/cli/exit_code.h"
#include "clients/cpp/connection.h"

namespace insat {

struct ServerArguments {
  ConnectionOptions connection;  // With no server, the command runs in this process.
  std::optional<double> deadline;
  int retries = 5;
};

// What is unset here stays as the task file has it.
struct PlanArguments {
  std::filesystem::path task;
  std::filesystem::path output;
  std::vector<std::filesystem::path> package_paths;
  std::optional<double> time_limit;
  std::optional<std::uint32_t> threads;
  std::optional<std::uint64_t> seed;
  std::optional<std::string> algorithm;
  std::optional<std::string> optimizer;
  std::optional<double> risk;
  std::optional<double> improve;
  std::optional<double> thrift;
  std::optional<double> torque_margin;
  std::optional<double> clearance;
  std::optional<double> speed_scale;
  bool no_reuse = false;
  bool no_seeding = false;
  bool no_lattice = false;
  bool no_ilqr = false;
  bool no_virtual_contact = false;
  bool no_edge_deferral = false;
  bool quiet = false;
  ServerArguments remote;
};

// For check and verify.
struct InspectArguments {
  std::filesystem::path task;
  std::filesystem::path plan;  // For verify.
  std::vector<std::filesystem::path> package_paths;
  ServerArguments remote;
};

// Each prints its own outcome, errors included.
ExitCode RunPlan(const PlanArguments& arguments);
ExitCode RunCheck(const InspectArguments& arguments);
ExitCode RunVerify(const InspectArguments& arguments);
ExitCode RunHealth(ConnectionOptions connection, bool asks_liveness);

}  // namespace insat
