#pragma once

#include <memory>

#include "core/parallel/stop_condition.h"
#include "server/rpc/server_options.h"

namespace insat {

// The planning service on a socket, with health checks, reflection and metrics.
class Server {
 public:
  // Starts serving. Throws std::invalid_argument or FileError for bad options, and
  // std::runtime_error if it cannot listen or start its workers.
  explicit Server(const ServerOptions& options);
  // Cancels whatever is still running.
  ~Server();

  // With the port that it was given.
  const Address& address() const;

  // Serves /metrics, and returns where. Throws std::runtime_error if it cannot listen.
  Address ExposeMetrics(Address address);

  // Turns readiness to NOT_SERVING and refuses new calls. Then waits for the calls in hand to end,
  // or for `give_up`, and returns how many are left.
  int Drain(const StopCondition& give_up);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace insat
