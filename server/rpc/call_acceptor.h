#pragma once

#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/server_builder.h>

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <thread>

#include "server/rpc/call.h"

namespace insat {

// Takes every call that none of gRPC's own services does, and gives each a thread.
class CallAcceptor {
 public:
  struct Options {
    std::size_t max_calls = 0;  // Any more wait until one has ended.
    std::chrono::duration<double> transfer_timeout{};
  };
  // Returns the status with which the call is finished. It must not throw.
  using Handler = std::function<grpc::Status(Call&)>;

  CallAcceptor(grpc::ServerBuilder& builder, const Options& options, Liveness& liveness);

  // Once the server has been built.
  void Start(Handler handler);
  // Once the server has been shut down, or has failed to be built. Waits for the calls' threads.
  void Stop();

 private:
  // Returns null once the server has been shut down.
  std::unique_ptr<Call> Accept(Liveness::Pulse& pulse);
  void Run(const Handler& handler);

  const Options options_;
  Liveness& liveness_;
  grpc::AsyncGenericService service_;
  std::unique_ptr<grpc::ServerCompletionQueue> arrivals_;
  std::thread thread_;
};

}  // namespace insat
