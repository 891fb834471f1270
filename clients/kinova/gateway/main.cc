#include <CLI/CLI.hpp>
#include <algorithm>

#include "clients/cpp/connection_flags.h"
#include "clients/kinova/gateway/commands.h"
#include "system/flag_checks.h"

namespace insat::gateway {
namespace {

void AddArmFlags(CLI::App& app, ArmArguments& arm) {
  app.add_option("--arm", arm.address, "The arm's TCP port, which is 10000 on a Gen3")
      ->required()
      ->type_name("HOST:PORT");
  app.add_option("--user", arm.user, "The account on the arm")->capture_default_str();
  app.add_option("--password-file", arm.password_file,
                 "Holds its password. Or put the password in INSAT_ARM_PASSWORD")
      ->type_name("FILE");
  app.add_flag("--lock-step", arm.lock_step, "For insat-sim-arm --lock-step");
}

void AddLimitFlags(CLI::App& app, RunArguments& run) {
  app.option_defaults()->group("Limits");
  app.add_option("--start-tolerance", run.play.start_tolerance, "How far from the start is too far")
      ->transform(Between(0.0, 0.05))
      ->capture_default_str()
      ->type_name("RAD");
  app.add_option("--max-tracking-error", run.play.max_tracking_error, "Abort beyond this")
      ->transform(Between(0.001, 0.5))
      ->capture_default_str()
      ->type_name("RAD");
  app.add_option_function<std::vector<double>>(
         "--max-torque",
         [&run](const std::vector<double>& limits) {
           run.play.max_torque = gen3::BySize(limits[0], limits[1]);
         },
         "N·m, for the large joints and for the last three. Default: 56.7 29.4")
      ->expected(2)
      ->allow_extra_args(false)
      ->transform(Between(0.1, 105.0))
      ->type_name("NM");
  app.add_option("--max-support-error", run.play.max_support_error,
                 "Abort if a support is further than this from its planned place")
      ->transform(Between(0.001, 0.05))
      ->capture_default_str()
      ->type_name("METRES");
  app.add_option("--payload-tolerance", run.play.payload_tolerance,
                 "Abort if the payload's mass is off by more than this share")
      ->transform(Between(0.05, 10.0))
      ->capture_default_str()
      ->type_name("SHARE");
  app.add_option("--closure-tolerance", run.play.closure_tolerance,
                 "Abort if the fingers stop further than this from a grasp's closure")
      ->transform(Between(0.01, 1.0))
      ->capture_default_str()
      ->type_name("SHARE");
  app.add_option("--max-feedback-age", run.play.max_feedback_age,
                 "Also the longest stall. Default: 0.1 in velocity mode, else 0.02")
      ->transform(Between(0.002, 0.25))
      ->type_name("SECONDS");
  app.add_option("--watchdog-timeout", run.watchdog_timeout,
                 "The silence after which the watchdog stops the arm. Default: 0.2 in velocity "
                 "mode, else --max-feedback-age")
      ->transform(Between(0.01, 60.0))
      ->type_name("SECONDS");
}

void AddRunFlags(CLI::App& app, RunArguments& run) {
  app.add_option("file", run.file,
                 "The plan of a task or of a job or, with --server, the task or job itself")
      ->required()
      ->type_name("FILE.json");
  app.add_option_function<std::string>(
         "--mode",
         [&run](const std::string& name) {
           if (name == "position") run.play.mode = ControlMode::kPosition;
           if (name == "torque") run.play.mode = ControlMode::kTorque;
         },
         "What the arm is sent. Default: velocity")
      ->check(CLI::IsMember({"velocity", "position", "torque"}));
  app.add_flag("-y,--yes", run.yes, "Move without asking");
  app.add_flag("--dry-run", run.dry_run, "Make every check, and stop");
  app.add_flag("--take-over", run.play.take_over,
               "Take the arm from a program that is streaming low-level commands to it");
  app.add_option("--record", run.record, "Write planned and measured values")
      ->type_name("FILE.csv");
  app.add_option("--package-path", run.planning.package_paths,
                 "Where a task's package:// meshes are")
      ->allow_extra_args(false)
      ->type_name("FOLDER");
  AddLimitFlags(app, run);
  AddConnectionFlags(app, run.planning.connection);
  app.add_option("--go-to-start", run.go_to_start,
                 "The file is a stored plan for this task or job. Plan a move to its start, and "
                 "play that first")
      ->needs("--server")
      ->group("Connection")
      ->type_name("TASK.json");
  app.add_option("--save-plan", run.planning.save_plan, "Keep the plan that the server makes")
      ->needs("--server")
      ->group("Connection")
      ->type_name("PLAN.json");
  // The environment must not turn a plan file into a task.
  app.get_option("--server")->envname("");
  app.footer(
      "Exits 0 when done. With nothing moved: 1 if refused, 2 on bad input, 3 if the arm or the\n"
      "server cannot be used. After an abort: 4 if the arm is holding, 5 if it may still move.");
}

Exit RunGatewayCommandLine(int argc, char** argv) {
  CLI::App app("Plays INSAT plans on a Kinova Gen3.", "insat-gateway");
  app.set_version_flag("--version", "insat-gateway " INSAT_VERSION);
  app.require_subcommand(1);
  ArmArguments arm;
  RunArguments arguments;
  CLI::App& run = *app.add_subcommand("run", "Play a plan or a job");
  AddArmFlags(run, arm);
  AddRunFlags(run, arguments);
  AddArmFlags(*app.add_subcommand("status", "Show the arm's state, and exit 0 if it is ready"),
              arm);
  CLI::App& clear_faults =
      *app.add_subcommand("clear-faults", "Name the arm's faults and clear them. Moves nothing");
  AddArmFlags(clear_faults, arm);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? Exit::kSuccess : Exit::kBadInput;
  }
  if (run) return RunCommand(arm, arguments);
  return clear_faults ? ClearFaultsCommand(arm) : StatusCommand(arm);
}

}  // namespace
}  // namespace insat::gateway

int main(int argc, char** argv) {
  return static_cast<int>(insat::gateway::RunGatewayCommandLine(argc, argv));
}
