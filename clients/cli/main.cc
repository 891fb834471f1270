#include <CLI/CLI.hpp>
#include <cstdint>
#include <limits>

#include "clients/cli/commands.h"
#include "clients/cli/file_command_flags.h"
#include "clients/cpp/connection_flags.h"
#include "system/flag_checks.h"

namespace insat {
namespace {

constexpr double kLeastSeconds = 0.001;
constexpr double kMostSeconds = 1e6;

void AddPlanFlags(CLI::App& app, PlanArguments& arguments) {
  app.add_option("task", arguments.task, "The task file")->required()->type_name("TASK.json");
  app.add_option("-o,--output", arguments.output, "Where to write the result")
      ->required()
      ->type_name("PLAN.json");
  app.add_option("--package-path", arguments.package_paths,
                 "A folder in which to look for package:// meshes. May be repeated")
      ->allow_extra_args(false)
      ->check(CLI::ExistingDirectory.description(""))
      ->type_name("FOLDER");
  app.add_flag("-q,--quiet", arguments.quiet, "Print nothing but errors");

  app.option_defaults()->group("Search (these override the task's options)");
  app.add_option("--time-limit", arguments.time_limit, "When to give up. Default: 60")
      ->transform(Between(kLeastSeconds, kMostSeconds))
      ->type_name("SECONDS");
  app.add_option("--threads", arguments.threads, "Never changes the plan. Default: every CPU")
      ->transform(Between(1, 1024))
      ->type_name("N");
  app.add_option("--seed", arguments.seed, "The same seed gives the same plan. Default: 0")
      ->transform(Between(std::uint64_t{0}, std::numeric_limits<std::uint64_t>::max()))
      ->type_name("N");
  app.add_option("--algorithm", arguments.algorithm, "When to optimise. Default: lazy")
      ->check([](const std::string& name) {
        return name == "lazy" || name == "eager"
                   ? ""
                   : '"' + name + "\" is not supported. Choose lazy or eager";
      })
      ->type_name("lazy|eager");
  app.add_flag("--no-reuse", arguments.no_reuse, "Drop trajectories that miss their target");
  app.add_flag("--no-seeding", arguments.no_seeding, "Search with no RRT-Connect path");
  app.add_flag("--no-virtual-contact", arguments.no_virtual_contact,
               "Optimise with real contact forces only");
  app.add_flag("--no-edge-deferral", arguments.no_edge_deferral,
               "Optimise each edge as its node is expanded");

  app.option_defaults()->group("Connection");
  AddConnectionFlags(app, arguments.connection);
  app.add_option("--deadline", arguments.deadline, "For the whole call, queue and retries included")
      ->transform(Between(kLeastSeconds, kMostSeconds))
      ->needs("--server")
      ->type_name("SECONDS");
  app.add_option("--retries", arguments.retries, "After a lost connection or a full queue")
      ->transform(Between(0, 1000))
      ->capture_default_str()
      ->envname("INSAT_RETRIES")
      ->type_name("N");
  app.footer(
      "Without --server, the plan is made in this process.\n"
      "Exits 0 with a plan, 1 with none, 2 on bad input, 3 when the server cannot serve it.");
}

ExitCode RunCommandLine(int argc, char** argv) {
  CLI::App app("Plans torque-limited robot motions that lean on their surroundings.", "insat");
  app.set_version_flag("--version", "insat " INSAT_VERSION);
  app.require_subcommand(0, 1);
  PlanArguments arguments;
  CLI::App& plan = *app.add_subcommand("plan", "Plan the motion in a task file");
  AddPlanFlags(plan, arguments);
  ConnectionOptions connection;
  CLI::App& health = *app.add_subcommand("health", "Exit 0 if a server is taking requests, else 3");
  AddConnectionFlags(health, connection);
  ReportArguments report_arguments;
  CLI::App& report = AddReportCommand(app, report_arguments);
  ExportArguments export_arguments;
  CLI::App& export_plan = AddExportCommand(app, export_arguments);
  try {
    if (argc > 1 && argv[1][0] != '-') {
      const std::string problem =
          CLI::IsMember({"plan", "health", "report", "export"})(std::string(argv[1]));
      if (!problem.empty()) throw CLI::ValidationError("Unsupported command", problem);
    }
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? ExitCode::kSuccess : ExitCode::kBadInput;
  }
  if (plan) return RunPlan(arguments);
  if (health) return RunHealth(connection);
  if (report) return RunReport(report_arguments);
  if (export_plan) return RunExport(export_arguments);
  std::cerr << app.help();
  return ExitCode::kBadInput;
}

}  // namespace
}  // namespace insat

int main(int argc, char** argv) { return static_cast<int>(insat::RunCommandLine(argc, argv)); }
