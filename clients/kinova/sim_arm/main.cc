#include <CLI/CLI.hpp>
#include <cstdint>
#include <iostream>
#include <limits>
#include <vector>

#include "clients/kinova/sim_arm/serve.h"
#include "system/flag_checks.h"

int main(int argc, char** argv) {
  using insat::Between;
  constexpr int kBadInput = 2;
  std::string address;
  insat::sim_arm::Options options;
  auto& [world, drives, link, firmware, gripper, log] = options;

  CLI::App app("A Kinova Gen3 in the scene of a task or a job, behind the Kortex protocol.",
               "insat-sim-arm");
  const auto add_time = [&app](const char* flag, auto& value, const char* help) {
    app.add_option(flag, value, help)->transform(Between(0.0, 1e6))->type_name("SECONDS");
  };
  app.set_version_flag("--version", "insat-sim-arm " INSAT_VERSION);
  app.add_option("task", world.task, "A task or a job. The arm begins at its start")
      ->required()
      ->type_name("TASK.json");
  app.add_option("--listen", address, "TCP on PORT and UDP on PORT + 1. 0 picks a free pair")
      ->required()
      ->type_name("HOST:PORT");
  app.add_option("--package-path", world.package_paths, "Where the task's package:// meshes are")
      ->allow_extra_args(false)
      ->type_name("FOLDER");
  app.add_flag("--lock-step", link.lock_step, "Let time pass only when a client asks");
  app.add_option("--log", log, "Write the true positions, torques and contact force")
      ->type_name("FILE.csv");

  app.option_defaults()->group("The world");
  app.add_flag("--no-obstacles", world.no_obstacles, "Leave the obstacles out");
  app.add_option("--missing", world.missing, "Leave this obstacle or object out")
      ->allow_extra_args(false)
      ->type_name("NAME");
  app.add_option("--payload-scale", world.payload_scale, "The true mass over the task's")
      ->transform(Between(0.01, 100.0));
  app.add_option("--speed-share", firmware.speed_share, "The soft speed limits over the hard ones")
      ->transform(Between(0.01, 1.0));

  app.option_defaults()->group("The joints");
  app.add_flag("--heavy-torque-mode", drives.heavy_torque_mode,
               "Answer in torque mode with 20 to 40 times a rotor's inertia");
  app.add_option("--friction-scale", drives.friction_scale,
                 "Coulomb friction over the usual 3 to 3.5 and 1.2 to 1.4 N·m")
      ->transform(Between(0.0, 3.0));
  app.add_option_function<std::vector<double>>(
         "--joint-stiffness",
         [&options](const std::vector<double>& values) {
           options.drives.joint_stiffness = insat::gen3::BySize(values[0], values[1]);
         },
         "N·m/rad, for the large joints and for the last three. Default: 16000 7000")
      ->expected(2)
      ->allow_extra_args(false)
      ->transform(Between(1000.0, 40'000.0));

  app.option_defaults()->group("Trouble");
  app.add_option("--loss", link.loss, "The share of datagrams to lose, each way")
      ->transform(Between(0.0, 1.0));
  app.add_option("--seed", link.seed, "Decides which, and the sensors' noise")
      ->transform(Between(std::uint64_t{0}, std::numeric_limits<std::uint64_t>::max()));
  add_time("--delay", link.delay, "Delay every frame, each way");
  add_time("--outage-at", link.outage_at, "Cut the link");
  add_time("--outage-for", link.outage_for, "For this long. Default: 1");
  add_time("--fault-at", firmware.fault_at, "Overheat joint 2");
  add_time("--hot-at", firmware.hot_at, "Have joint 2 warn of its temperature");
  add_time("--stall-at", firmware.stall_at, "Accept joint speeds from then on, and stand still");
  add_time("--maintenance-at", firmware.maintenance_at, "Report the maintenance state");
  add_time("--expire-sessions-at", firmware.expire_sessions_at, "Forget every session");
  add_time("--slip-after", gripper.slip_after, "Lose each object this long after gripping it");
  add_time("--jam-at", gripper.jam_at, "Accept commands for the fingers, and move them no more");

  app.option_defaults()->group("What a real arm may do instead");
  app.add_flag("--no-connection-timeout", firmware.no_connection_timeout,
               "Keep moving when a client falls silent");
  app.add_flag("--silent-without-session", firmware.silent_without_session,
               "Do not answer a call that has no session");
  app.add_flag("--low-level-sub-code", firmware.low_level_sub_code,
               "Refuse high-level motion in low-level mode with sub-code 27, not 75");
  add_time("--min-connection-timeout", firmware.min_connection_timeout,
           "Refuse a login that asks for a shorter one");
  app.add_flag("--no-soft-accelerations", firmware.no_soft_accelerations,
               "Leave accelerations out of the soft limits");
  app.add_flag("--refuse-stop", firmware.refuse_stop, "Refuse Stop, with sub-code 0");
  app.add_option("--stop-reason", firmware.stop_reason,
                 "Announce a stop with this sub-code, not 55")
      ->transform(Between(0U, 4095U));
  app.add_flag("--no-notifications", firmware.no_notifications, "Announce nothing");
  app.add_flag("--anonymous", firmware.anonymous,
               "Report neither state 9 nor the connection in control");
  app.footer("The user is admin. The password is INSAT_ARM_PASSWORD, or else admin.");

  try {
    app.parse(argc, argv);
    drives.seed = link.seed;
    insat::sim_arm::Serve(address, options);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kBadInput;
  } catch (const std::exception& error) {
    std::cerr << "insat-sim-arm: " << error.what() << '\n';
    return kBadInput;
  }
}
