#pragma once

#include <grpcpp/health_check_service_interface.h>

#include <functional>
#include <mutex>
#include <thread>

namespace insat {

// Keeps gRPC's health service up to date. The server is ready while it is live and not draining.
class Health {
 public:
  // `is_live` is called every Liveness::kBeatInterval, on a thread that does nothing else.
  Health(grpc::HealthCheckServiceInterface& service, std::function<bool()> is_live);

  void BeginDraining();

 private:
  void Publish();

  grpc::HealthCheckServiceInterface& service_;
  std::mutex mutex_;
  bool is_live_ = true;
  bool is_draining_ = false;
  std::jthread monitor_;
};

}  // namespace insat
