#pragma once

#include <CLI/App.hpp>

#include "clients/cli/file_commands.h"
#include "system/flag_checks.h"

namespace insat {

inline void AddPackagePathFlag(CLI::App& app, std::vector<std::filesystem::path>& package_paths) {
  app.add_option("--package-path", package_paths, "As for insat plan")
      ->allow_extra_args(false)
      ->check(CLI::ExistingDirectory.description(""))
      ->type_name("FOLDER");
}

inline CLI::App& AddInitCommand(CLI::App& parent, InitArguments& arguments) {
  CLI::App& app = *parent.add_subcommand("init", "Write a first task for a robot");
  init::Request& request = arguments.request;
  app.add_option("robot", request.robot, "Its URDF or MJCF file")->required()->type_name("ROBOT");
  app.add_option("-o,--output", request.output, "Where to write the task. Default: task.json")
      ->type_name("TASK.json");
  app.add_flag("--force", arguments.force, "Replace that file if it exists");
  app.add_option("--srdf", request.srdf, "MoveIt's SRDF, for its disabled collisions and states")
      ->type_name("FILE");
  app.add_option("--joint-limits", request.joint_limits, "MoveIt's joint_limits.yaml")
      ->type_name("FILE");
  app.add_option("--arm", request.arm_joint, "Of several arms, plan the one that has this joint")
      ->type_name("JOINT");
  AddPackagePathFlag(app, request.package_paths);
  app.footer(
      "Finds the arm, its limits, its tool frame and its gripper, and says what the model lacks.\n"
      "Exits 0 with a task that plans, 1 with one that does not, and 2 if the model lacks\n"
      "something that a plan needs.");
  return app;
}

inline CLI::App& AddReportCommand(CLI::App& parent, ReportArguments& arguments) {
  CLI::App& app =
      *parent.add_subcommand("report", "Write a web page that draws a task, or replays its plan");
  app.add_option("task", arguments.task, "The task file or job file")
      ->required()
      ->type_name("TASK.json");
  CLI::Option* plan = app.add_option("plan", arguments.plan,
                                     "What insat plan wrote. Without it, the scene is drawn")
                          ->type_name("PLAN.json");
  app.add_option("-o,--output", arguments.output, "Where to write the page")
      ->required()
      ->type_name("REPORT.html");
  app.add_option("--record", arguments.record, "Draw what insat-gateway measured over the plan")
      ->needs(plan)
      ->type_name("RUN.csv");
  AddPackagePathFlag(app, arguments.package_paths);
  return app;
}

inline CLI::App& AddExportCommand(CLI::App& parent, ExportArguments& arguments) {
  CLI::App& app =
      *parent.add_subcommand("export", "Write a plan as CSV or a ROS 2 JointTrajectory");
  app.add_option("plan", arguments.plan, "The plan file")->required()->type_name("PLAN.json");
  app.add_option("-o,--output", arguments.output, "Where to write it")
      ->required()
      ->type_name("FILE");
  app.add_option("--format", arguments.format, "Default: csv for FILE.csv, ros2 for FILE.yaml")
      ->check(CLI::IsMember({"csv", "ros2"}).description(""))
      ->type_name("csv|ros2");
  app.add_option("--rate", arguments.rate, "Evenly spaced samples. Default: as in the plan")
      ->transform(Between(1.0, 1e5))
      ->type_name("HZ");
  app.add_option("--step", arguments.step, "Of a job's plan, the step to write. The first is 0")
      ->type_name("NAME|INDEX");
  app.add_flag("--no-effort", arguments.no_effort, "Leave the torques out of a JointTrajectory");
  app.footer(
      "A JointTrajectory is a smooth fit to the plan that keeps to the joints' limits.\n"
      "Exits 0 when the file is written, 1 if there is no such fit, and 2 on bad input.");
  return app;
}

inline CLI::App& AddIdentifyCommand(CLI::App& parent, IdentifyArguments& arguments) {
  CLI::App& app = *parent.add_subcommand("identify", "Correct a task from the record of a run");
  app.add_option("task", arguments.task, "The task file")->required()->type_name("TASK.json");
  app.add_option("record", arguments.record, "What insat-gateway run --record wrote")
      ->required()
      ->type_name("RUN.csv");
  app.add_option("-o,--output", arguments.output,
                 "Where to write the corrected task. Default: a new file, TASK.identified.json")
      ->type_name("FILE");
  AddPackagePathFlag(app, arguments.package_paths);
  app.footer(
      "Fits the payload's mass and centre, the joints' friction and torque offsets, and the\n"
      "heights of the supports. What the run does not determine stays as the task has it.\n"
      "Exits 0 when the task is written, and 2 on bad input.");
  return app;
}

}  // namespace insat
