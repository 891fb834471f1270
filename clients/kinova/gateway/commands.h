#pragma once

#include <filesystem>
#include <string>

#include "clients/kinova/gateway/console.h"
#include "clients/kinova/gateway/plan_source.h"
#include "clients/kinova/gateway/watched_run.h"
#include "clients/kinova/kortex/client_options.h"

namespace insat::gateway {

struct ArmArguments {
  std::string address;
  std::string user = kortex::kFactoryLogin;
  std::filesystem::path password_file;
  bool lock_step = false;
};

struct RunArguments : RunOptions {
  // A stored plan or, with a server and no `go_to_start`, a task or a job.
  std::filesystem::path file;
  // The task or job of the stored plan, in whose scene the arm is first brought to its start.
  std::filesystem::path go_to_start;
  PlanningOptions planning;
  bool yes = false;
  bool dry_run = false;
};

// Each prints its own outcome, errors included.
Exit RunCommand(const ArmArguments& arm, const RunArguments& arguments);
Exit StatusCommand(const ArmArguments& arm);
Exit ClearFaultsCommand(const ArmArguments& arm);

}  // namespace insat::gateway
