#pragma once

#include <cstdint>
#include <optional>

// Times are seconds of simulation since the arm began to listen.
namespace insat::sim_arm {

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
  std::optional<double> expire_sessions_at;
  // What a real arm may do instead of what we guess.
  bool no_connection_timeout = false;
  bool silent_without_session = false;
  bool low_level_sub_code = false;
};

}  // namespace insat::sim_arm
