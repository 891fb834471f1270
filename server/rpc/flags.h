#pragma once

#include <optional>
#include <string>

#include "server/rpc/server_options.h"
#include "server/telemetry/log.h"

namespace insat {

// All that insat-server's flags and environment say.
struct ServerFlags {
  ServerOptions server;
  std::optional<Address> metrics;
  bool metrics_required = false;  // False for the default address, which may be another server's.
  double drain_timeout = 90;      // s
  bool stop_with_stdin = false;
  LogLevel log_level = LogLevel::kInfo;
  LogFormat log_format = LogFormat::kText;
};

// Fills in `flags`. Returns an exit code if the program should end instead, having said why.
std::optional<int> ParseServerFlags(int argc, const char* const* argv, ServerFlags& flags);

}  // namespace insat
