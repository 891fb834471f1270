#include "server/rpc/health.h"

#include <condition_variable>
#include <utility>

#include "insat/v1/planner_service.grpc.pb.h"
#include "proto/insat/v1/protocol.h"
#include "server/rpc/liveness.h"

namespace insat {

Health::Health(grpc::HealthCheckServiceInterface& service, std::function<bool()> is_live)
    : service_(service) {
  Publish();
  monitor_ = std::jthread([this, is_live = std::move(is_live)](const std::stop_token& stop) {
    std::condition_variable_any stopped;
    while (!stop.stop_requested()) {
      const bool is_live_now = is_live();
      std::unique_lock lock(mutex_);
      if (std::exchange(is_live_, is_live_now) != is_live_now) Publish();
      stopped.wait_for(lock, stop, Liveness::kBeatInterval, [] { return false; });
    }
  });
}

void Health::BeginDraining() {
  const std::lock_guard lock(mutex_);
  is_draining_ = true;
  Publish();
}

void Health::Publish() {
  service_.SetServingStatus(kLivenessService, is_live_);
  for (const char* name : {"", v1::PlannerService::service_full_name()}) {
    service_.SetServingStatus(name, is_live_ && !is_draining_);
  }
}

}  // namespace insat
