#pragma once

#include <atomic>
#include <cstddef>
#include <string>

#include "insat/v1/planner_service.grpc.pb.h"
#include "server/rpc/access.h"
#include "server/rpc/server_options.h"
#include "server/rpc/watchdog.h"
#include "server/service/planning_service.h"
#include "server/telemetry/metrics.h"

namespace insat {

// insat.v1.PlannerService. Each call has a thread of gRPC's, which does all its reading and
// writing, so a slow client holds up no worker.
class PlannerRpc final : public v1::PlannerService::Service {
 public:
  PlannerRpc(const ServerOptions& options, PlanningService& service, Metrics& metrics);

  void RefuseNewCalls() { draining_ = true; }
  int active_calls() const { return active_calls_; }

 private:
  // Unlike the generated handlers, ours start before the request has arrived and get its bare
  // bytes. So a stranger, or a caller with no place in the queue, is refused at no cost.
  template <typename Response>
  using Stream = grpc::ServerSplitStreamer<grpc::ByteBuffer, Response>;

  template <typename Request, typename Response>
  using Answer = std::optional<Response> (PlanningService::*)(WorkerPool::Ticket, const Request&,
                                                              const Caller&);

  // `method` is its place in the service, and `call` its name in metrics and log lines.
  template <typename Request, typename Response>
  void ServeUnary(int method, std::string_view call, Answer<Request, Response> answer);
  template <typename Request, typename Response>
  void ServeStreaming(int method);
  // Admits the caller, calls serve(request_id), and turns what that throws into a refusal.
  grpc::Status Handle(grpc::ServerContext& context,
                      const std::function<grpc::Status(const std::string&)>& serve);
  template <typename Request, typename Response>
  grpc::Status Serve(grpc::ServerContext& context, Stream<Response>& stream,
                     const std::string& request_id);
  // Gives the stream's last message.
  template <typename Request, typename Response>
  Response ReceiveAndPlan(grpc::ServerContext& context, Stream<Response>& stream);
  template <typename AnyStream>
  bool Receive(grpc::ServerContext& context, AnyStream& stream, google::protobuf::Message& request);
  template <typename AnyStream, typename Response>
  bool Send(grpc::ServerContext& context, AnyStream& stream, const Response& response);

  const std::size_t max_request_bytes_;
  const TokenSet tokens_;
  PlanningService& service_;
  Metrics& metrics_;
  Watchdog watchdog_;
  std::atomic<bool> draining_ = false;
  std::atomic<int> active_calls_ = 0;
};

}  // namespace insat
