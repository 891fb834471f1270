#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <map>
#include <string>

#include "server/rpc/access.h"
#include "server/rpc/call.h"
#include "server/rpc/server_options.h"
#include "server/service/planning_service.h"
#include "server/telemetry/metrics.h"

namespace insat {

// insat.v1.PlannerService. Each call has a thread that does all its reading and writing, so a slow
// client holds up no worker. A stranger, or a caller with no place in the queue, is refused before
// its request is read.
class PlannerRpc {
 public:
  PlannerRpc(const ServerOptions& options, PlanningService& service, Metrics& metrics);

  // As a CallAcceptor::Handler.
  grpc::Status Handle(Call& call);

  void RefuseNewCalls() { draining_ = true; }
  int active_calls() const { return active_calls_; }

 private:
  using Method = std::function<grpc::Status(Call&, const std::string& request_id)>;
  template <typename Request, typename Response>
  using Answer = std::optional<Response> (PlanningService::*)(WorkerPool::Ticket, Request,
                                                              const Caller&);

  void AddMethod(std::string_view name, Method method);
  // `label` is its name in metrics and log lines.
  template <typename Request, typename Response>
  Method Unary(std::string_view label, Answer<Request, Response> answer);
  template <typename Request, typename Response>
  Method Streaming();
  // Gives the stream's last message.
  template <typename Request, typename Response>
  Response ReceiveAndPlan(Call& call);
  bool Receive(Call& call, google::protobuf::Message& request) const;

  const std::size_t max_request_bytes_;
  const TokenSet tokens_;
  PlanningService& service_;
  Metrics& metrics_;
  std::map<std::string, Method> methods_;  // By path.
  std::atomic<bool> draining_ = false;
  std::atomic<int> active_calls_ = 0;
};

}  // namespace insat
