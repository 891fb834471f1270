#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "clients/kinova/gateway/options.h"
#include "clients/kinova/gateway/plan_source.h"
#include "clients/kinova/kortex/client_options.h"

namespace insat::gateway {

enum class Exit {
  kSuccess = 0,
  // With these three, nothing has moved.
  kRefused = 1,
  kBadInput = 2,
  kUnreachable = 3,
  // The run was cut short, and the arm is holding.
  kAborted = 4,
  // The arm may still be moving.
  kNotStopped = 5,
};

struct ArmArguments {
  std::string address;
  std::string user = kortex::kFactoryLogin;
  std::filesystem::path password_file;
  bool lock_step = false;
};

struct RunArguments {
  std::filesystem::path file;  // A plan or, with a server, a task.
  PlanningOptions planning;
  PlayOptions play;
  std::optional<double> watchdog_timeout;
  std::filesystem::path record;
  bool yes = false;
  bool dry_run = false;
};

// Each prints its own outcome, errors included.
Exit RunCommand(const ArmArguments& arm, const RunArguments& arguments);
Exit StatusCommand(const ArmArguments& arm);

}  // namespace insat::gateway
