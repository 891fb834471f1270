#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>

#include "server/rpc/access.h"
#include "server/service/compiler_protocol.h"
#include "server/service/service_options.h"
#include "server/service/worker_options.h"
#include "system/address.h"

namespace insat {

struct ServerOptions {
  Address listen;  // Port 0 takes any free one.
  AccessOptions access;
  ServiceOptions service;
  WorkerOptions worker;
  std::filesystem::path compiler_program;  // insat-scene-compiler.
  CompilerLimits compiler;
  std::size_t max_request_bytes = std::size_t{64} << 20;
  std::size_t cache_bytes = std::size_t{256} << 20;
  // Seconds in which a client must send its request, and take each response.
  double transfer_timeout = 30;
  // Seconds after which a client is asked to connect again, or 0 for never.
  double max_connection_age = 300;
};

}  // namespace insat
