#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "clients/kinova/kortex/gen3.h"

// Times are seconds of simulation since the arm began to listen.
namespace insat::sim_arm {

inline constexpr double kCycle = 0.001;  // s

struct WorldOptions {
  std::filesystem::path task;  // Or a job.
  std::vector<std::filesystem::path> package_paths;
  bool no_obstacles = false;
  double payload_scale = 1;          // The true mass over the task's, of a job's objects too.
  std::vector<std::string> missing;  // Obstacles to leave out.
};

struct DriveOptions {
  gen3::Joints joint_stiffness = gen3::kJointStiffness;  // N·m/rad
  double friction_scale = 1;
  bool heavy_torque_mode = false;
  std::uint64_t seed = 0;  // Of the sensors' noise.
};

struct GripperOptions {
  std::optional<double> slip_after;  // How long it keeps hold of an object.
  std::optional<double> jam_at;      // The fingers move no more from then.
};

struct LinkOptions {
  double loss = 0;   // The share of datagrams lost, each way.
  double delay = 0;  // Each way.
  std::uint64_t seed = 0;
  std::optional<double> outage_at;  // Nothing gets through from then, for `outage_for`.
  double outage_for = 1;
  bool lock_step = false;  // Time passes only when a client asks.
};

struct FirmwareOptions {
  double speed_share = 1;  // Soft speed limits over hard ones.
  std::optional<double> fault_at;
  std::optional<double> hot_at;
  std::optional<double> stall_at;
  std::optional<double> maintenance_at;
  std::optional<double> expire_sessions_at;
  // What a real arm may do instead of what we guess.
  bool no_connection_timeout = false;
  double min_connection_timeout = 0;
  bool silent_without_session = false;
  bool low_level_sub_code = false;
  bool no_soft_accelerations = false;
  bool refuse_stop = false;
  std::optional<std::uint32_t> stop_reason;
  bool no_notifications = false;
  bool anonymous = false;  // Feedback tells neither who moves the arm nor that it is moving.
};

struct Options {
  WorldOptions world;
  DriveOptions drives;
  LinkOptions link;
  FirmwareOptions firmware;
  GripperOptions gripper;
  std::filesystem::path log;
};

}  // namespace insat::sim_arm
