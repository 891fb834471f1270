#include <CLI/CLI.hpp>
#include <cstdint>
#include <limits>

#include "clients/cli/commands.h"
#include "clients/cli/file_command_flags.h"
#include "clients/cpp/connection_flags.h"
#include "system/flag_checks.h"

namespace insat {
namespace {

constexpr double kMinSeconds = 0.001;
constexpr double kMaxSeconds = 1e6;

void AddTaskFlags(CLI::App& app, std::filesystem::path& task,
                  std::vector<std::filesystem::path>& package_paths) {
  app.add_option("task", task, "The task file or job file")->required()->type_name("TASK.json");
  app.add_option(
         "--package-path", package_paths,
         "A folder in which to look for the package:// meshes of any model. May be repeated")
      ->allow_extra_args(false)
      ->check(CLI::ExistingDirectory.description(""))
      ->type_name("FOLDER");
}

void AddServerFlags(CLI::App& app, ServerArguments& arguments) {
  app.option_defaults()->group("Connection");
  AddConnectionFlags(app, arguments.connection);
  app.add_option("--deadline", arguments.deadline, "For the whole call, queue and retries included")
      ->transform(Between(kMinSeconds, kMaxSeconds))
      ->needs("--server")
      ->type_name("SECONDS");
  app.add_option("--retries", arguments.retries, "After a lost connection or a full queue")
      ->transform(Between(0, 1000))
      ->capture_default_str()
      ->envname("INSAT_RETRIES")
      ->type_name("N");
}

void AddInspectFlags(CLI::App& app, InspectArguments& arguments) {
  AddTaskFlags(app, arguments.task, arguments.package_paths);
  AddServerFlags(app, arguments.remote);
  app.footer("Exits 0 for yes, 1 for no, 2 on bad input, 3 when the server cannot serve it.");
}

void AddPlanFlags(CLI::App& app, PlanArguments& arguments) {
  AddTaskFlags(app, arguments.task, arguments.package_paths);
  app.add_option("-o,--output", arguments.output, "Where to write the result")
      ->required()
      ->type_name("PLAN.json");
  app.add_flag("-q,--quiet", arguments.quiet, "Print nothing but errors");

  app.option_defaults()->group("Search (these override the task's options)");
  app.add_option("--time-limit", arguments.time_limit, "When to give up. Default: 60")
      ->transform(Between(kMinSeconds, kMaxSeconds))
      ->type_name("SECONDS");
  app.add_option("--threads", arguments.threads, "Never changes the plan. Default: every CPU")
      ->transform(Between(1, 1024))
      ->type_name("N");
  app.add_option("--seed", arguments.seed, "The same seed gives the same plan. Default: 0")
      ->transform(Between(std::uint64_t{0}, std::numeric_limits<std::uint64_t>::max()))
      ->type_name("N");
  app.add_option("--algorithm", arguments.algorithm, "When to optimise. Default: lazy")
      ->check(CLI::IsMember({"lazy", "eager", "sequential", "retry"}).description(""))
      ->type_name("lazy|eager|sequential|retry");
  app.add_option("--optimizer", arguments.optimizer, "What optimises. Default: ilqr")
      ->check(CLI::IsMember({"ilqr", "scvx"}).description(""))
      ->type_name("ilqr|scvx");
  app.add_option("--risk", arguments.risk, "The cost's risk sensitivity. Default: 0.01")
      ->type_name("R");
  app.add_flag("--no-reuse", arguments.no_reuse, "Drop all of a trajectory that fails");
  app.add_flag("--no-seeding", arguments.no_seeding, "Search with no RRT-Connect path");
  app.add_flag("--no-lattice", arguments.no_lattice, "Search with RRT-Connect paths alone");
  app.add_flag("--no-ilqr", arguments.no_ilqr, "Follow each spline, and never correct it");
  app.add_flag("--no-virtual-contact", arguments.no_virtual_contact,
               "Run iLQR with real contact forces only");
  app.add_flag("--no-edge-deferral", arguments.no_edge_deferral,
               "Optimise each edge as its node is expanded");

  app.option_defaults()->group("Quality (likewise)");
  app.add_option("--improve", arguments.improve, "After the first plan, look this long for better")
      ->type_name("SECONDS");
  app.add_option("--thrift", arguments.thrift,
                 "Better is shorter at 0, and less torque at 1. Default: 0.9")
      ->type_name("SHARE");
  app.add_option("--torque-margin", arguments.torque_margin,
                 "The share of each limit to leave unused")
      ->type_name("SHARE");
  app.add_option("--clearance", arguments.clearance,
                 "From the surroundings that may not be touched")
      ->type_name("METRES");
  app.add_option("--speed-scale", arguments.speed_scale,
                 "The share of the velocity and acceleration limits to use")
      ->type_name("SHARE");

  AddServerFlags(app, arguments.remote);
  app.footer(
      "Without --server, the plan is made in this process.\n"
      "Ctrl-C while it is improving a plan writes the best so far.\n"
      "Exits 0 with a plan, 1 with none, 2 on bad input, 3 when the server cannot serve it.");
}

ExitCode RunCommandLine(int argc, char** argv) {
  CLI::App app("Plans torque-limited robot motions that lean on their surroundings.", "insat");
  app.set_version_flag("--version", "insat " INSAT_VERSION);
  app.require_subcommand(0, 1);
  InitArguments init_arguments;
  CLI::App& init = AddInitCommand(app, init_arguments);
  PlanArguments arguments;
  CLI::App& plan = *app.add_subcommand("plan", "Plan a task's motion, or all the steps of a job");
  AddPlanFlags(plan, arguments);
  InspectArguments inspection;
  CLI::App& check = *app.add_subcommand("check", "Can the start and the goal be held, and how?");
  AddInspectFlags(check, inspection);
  CLI::App& verify = *app.add_subcommand("verify", "Does a stored plan hold for a task or a job?");
  AddInspectFlags(verify, inspection);
  verify.add_option("plan", inspection.plan, "The plan file")->required()->type_name("PLAN.json");
  ConnectionOptions connection;
  CLI::App& health = *app.add_subcommand("health", "Exit 0 if a server is taking requests, else 3");
  AddConnectionFlags(health, connection);
  bool asks_liveness = false;
  health.add_flag("--live", asks_liveness, "Ask only whether it works, even if it is draining");
  ReportArguments report_arguments;
  CLI::App& report = AddReportCommand(app, report_arguments);
  ExportArguments export_arguments;
  CLI::App& export_plan = AddExportCommand(app, export_arguments);
  IdentifyArguments identify_arguments;
  CLI::App& identify = AddIdentifyCommand(app, identify_arguments);
  try {
    if (argc > 1 && argv[1][0] != '-') {
      const std::string problem =
          CLI::IsMember({"init", "plan", "check", "verify", "report", "export", "identify",
                         "health"})(std::string(argv[1]));
      if (!problem.empty()) throw CLI::ValidationError("Unsupported command", problem);
    }
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? ExitCode::kSuccess : ExitCode::kBadInput;
  }
  if (init) return RunInit(init_arguments);
  if (plan) return RunPlan(arguments);
  if (check) return RunCheck(inspection);
  if (verify) return RunVerify(inspection);
  if (health) return RunHealth(connection, asks_liveness);
  if (report) return RunReport(report_arguments);
  if (export_plan) return RunExport(export_arguments);
  if (identify) return RunIdentify(identify_arguments);
  std::cerr << app.help();
  return ExitCode::kBadInput;
}

}  // namespace
}  // namespace insat

int main(int argc, char** argv) { return static_cast<int>(insat::RunCommandLine(argc, argv)); }
