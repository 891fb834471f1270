#include "server/rpc/planner_rpc.h"

#include <absl/cleanup/cleanup.h>
#include <fmt/format.h>

#include <chrono>
#include <functional>
#include <utility>

#include "proto/insat/v1/protocol.h"
#include "server/rpc/rpc_status.h"
#include "server/service/refusal.h"
#include "server/service/request_parser.h"
#include "server/telemetry/log.h"
#include "server/telemetry/outcome.h"

namespace insat {
namespace {

// Another replica can take the call at once.
constexpr std::chrono::milliseconds kDrainingRetryHint(100);
// A client's cancellation at its deadline can arrive a little before our copy of that deadline.
constexpr std::chrono::milliseconds kDeadlineSlack(20);

std::string_view Header(const grpc::ServerContext& context, const char* key) {
  const auto found = context.client_metadata().find(key);
  if (found == context.client_metadata().end()) return "";
  return {found->second.data(), found->second.size()};
}

double SecondsSince(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

bool IsPastDeadline(const grpc::ServerContext& context) {
  return std::chrono::system_clock::now() + kDeadlineSlack >= context.deadline();
}

// Plans a task or a job, and hands each report of its progress to `send`.
v1::PlanResult PlanRequested(PlanningService& service, WorkerPool::Ticket ticket,
                             const v1::PlanRequest& request, Caller caller,
                             const std::function<void(const v1::Progress&)>& send) {
  caller.on_progress = send;
  return service.Plan(std::move(ticket), request, caller);
}

v1::JobResult PlanRequested(PlanningService& service, WorkerPool::Ticket ticket,
                            const v1::PlanJobRequest& request, Caller caller,
                            const std::function<void(const v1::JobProgress&)>& send) {
  caller.on_job_progress = send;
  return service.PlanJob(std::move(ticket), request, caller);
}

// How a call that was not refused ended.
struct Ending {
  std::string_view request_id;
  std::string peer;
  std::string_view outcome;
  double seconds = 0;
};

void Record(const Ending& ending, const v1::PlanResult& result, Metrics& metrics) {
  metrics.RecordPlan(ending.outcome, ending.seconds, result);
  Log(LogLevel::kInfo, "ended",
      {{"request_id", ending.request_id},
       {"peer", ending.peer},
       {"outcome", ending.outcome},
       {"seconds", ending.seconds},
       {"queued_seconds", result.statistics().phase_times().queued()},
       {"expansions", static_cast<double>(result.statistics().expansions())}});
}

void Record(const Ending& ending, const v1::JobResult& result, Metrics& metrics) {
  metrics.RecordJob(ending.outcome, ending.seconds, result);
  Log(LogLevel::kInfo, "ended",
      {{"request_id", ending.request_id},
       {"peer", ending.peer},
       {"call", kPlanJobCall},
       {"outcome", ending.outcome},
       {"seconds", ending.seconds},
       {"queued_seconds", result.statistics().phase_times().queued()},
       {"planned_steps", static_cast<double>(result.steps_size())},
       {"failed_attempts", static_cast<double>(result.failed_attempts_size())}});
}

}  // namespace

PlannerRpc::PlannerRpc(const ServerOptions& options, PlanningService& service, Metrics& metrics)
    : max_request_bytes_(options.max_request_bytes),
      tokens_(options.access.token_file),
      service_(service),
      metrics_(metrics),
      watchdog_(std::chrono::duration<double>(options.transfer_timeout)) {
  ServeStreaming<v1::PlanRequest, v1::PlanResponse>(0);
  ServeUnary(1, kCheckCall, &PlanningService::Check);
  ServeUnary(2, kVerifyCall, &PlanningService::Verify);
  ServeStreaming<v1::PlanJobRequest, v1::PlanJobResponse>(3);
  ServeUnary(4, kVerifyJobCall, &PlanningService::VerifyJob);
}

template <typename Request, typename Response>
void PlannerRpc::ServeStreaming(int method) {
  const auto handler = [this](grpc::ServerContext* context, Stream<Response>* stream) {
    return Handle(*context,
                  [&](const std::string& id) { return Serve<Request>(*context, *stream, id); });
  };
  MarkMethodStreamed(
      method, new grpc::internal::SplitServerStreamingHandler<grpc::ByteBuffer, Response>(handler));
}

template <typename Request, typename Response>
void PlannerRpc::ServeUnary(int method, std::string_view call, Answer<Request, Response> answer) {
  using Unary = grpc::ServerUnaryStreamer<grpc::ByteBuffer, Response>;
  const auto handler = [this, call, answer](grpc::ServerContext* context, Unary* stream) {
    return Handle(*context, [&](const std::string& id) {
      const auto arrival = std::chrono::steady_clock::now();
      std::optional<Response> response;
      {  // The request's memory goes with its place in the queue, however slow the reply is.
        WorkerPool::Ticket ticket = service_.Admit();
        const Caller caller{.is_gone = [&] { return context->IsCancelled(); }};
        if (Request request; Receive(*context, *stream, request)) {
          // GCC 12 miscompiles a bare `.*` call here under UBSan.
          response = std::invoke(answer, service_, std::move(ticket), request, caller);
        }
      }
      const double seconds = SecondsSince(arrival);
      metrics_.RecordInspection(call, seconds);
      Log(LogLevel::kInfo, "ended",
          {{"request_id", id}, {"peer", context->peer()}, {"call", call}, {"seconds", seconds}});
      return response && Send(*context, *stream, *response) ? grpc::Status::OK
                                                            : grpc::Status::CANCELLED;
    });
  };
  MarkMethodStreamed(method,
                     new grpc::internal::StreamedUnaryHandler<grpc::ByteBuffer, Response>(handler));
}

grpc::Status PlannerRpc::Handle(grpc::ServerContext& context,
                                const std::function<grpc::Status(const std::string&)>& serve) {
  ++active_calls_;
  const absl::Cleanup counted = [this] { --active_calls_; };
  std::string id(Header(context, kRequestIdKey));
  if (!IsRequestId(id)) id = NewRequestId();
  context.AddInitialMetadata(kRequestIdKey, id);
  Log(LogLevel::kDebug, "received", {{"request_id", id}, {"peer", context.peer()}});
  try {
    if (!tokens_.Admits(Header(context, kAuthorizationKey))) {
      throw Refusal(kUnauthenticated, "this server needs a valid bearer token");
    }
    if (draining_) throw Refusal(kDraining, "this server is shutting down", "", kDrainingRetryHint);

    return serve(id);
  } catch (...) {
    const Refusal refusal = CurrentRefusal();
    grpc::Status status = ToStatus(refusal, id);
    if (refusal.retry_after) {
      context.AddTrailingMetadata("grpc-retry-pushback-ms",
                                  std::to_string(refusal.retry_after->count()));
    }
    metrics_.RecordRefusal(refusal.reason);
    Log(refusal.reason.code == grpc::INTERNAL ? LogLevel::kError : LogLevel::kWarning, "refused",
        {{"request_id", id},
         {"peer", context.peer()},
         {"reason", refusal.reason.name},
         {"message", status.error_message()}});
    return status;
  }
}

template <typename Request, typename Response>
grpc::Status PlannerRpc::Serve(grpc::ServerContext& context, Stream<Response>& stream,
                               const std::string& request_id) {
  const auto arrival = std::chrono::steady_clock::now();
  const Response response = ReceiveAndPlan<Request>(context, stream);
  const v1::PlanStatus status = response.result().status();
  const bool abandoned = status == v1::PLAN_STATUS_UNSPECIFIED;
  const bool expired = abandoned && IsPastDeadline(context);
  const std::string_view outcome = expired ? kDeadlineOutcome : kStatusOutcomes[status];
  Record({request_id, context.peer(), outcome, SecondsSince(arrival)}, response.result(), metrics_);

  if (expired) return {grpc::DEADLINE_EXCEEDED, "the deadline passed"};
  return !abandoned && Send(context, stream, response) ? grpc::Status::OK : grpc::Status::CANCELLED;
}

template <typename Request, typename Response>
Response PlannerRpc::ReceiveAndPlan(grpc::ServerContext& context, Stream<Response>& stream) {
  WorkerPool::Ticket ticket = service_.Admit();
  Request request;
  if (!Receive(context, stream, request)) return {};
  bool connected = true;
  const auto send_progress = [&](const auto& progress) {
    Response response;
    *response.mutable_progress() = progress;
    connected = Send(context, stream, response);
  };
  const Caller caller{.is_gone = [&] { return !connected || context.IsCancelled(); },
                      .deadline = context.deadline()};
  Response last;
  *last.mutable_result() =
      PlanRequested(service_, std::move(ticket), request, caller, send_progress);
  return last;
}

template <typename AnyStream>
bool PlannerRpc::Receive(grpc::ServerContext& context, AnyStream& stream,
                         google::protobuf::Message& request) {
  grpc::ByteBuffer buffer;
  if (!watchdog_.Guard([&] { return stream.Read(&buffer); }, [&] { context.TryCancel(); })) {
    return false;
  }
  if (buffer.Length() > max_request_bytes_) {
    throw Refusal(kRequestTooLarge,
                  fmt::format("the request is {} bytes, and this server allows {} "
                              "(--max-request-bytes)",
                              buffer.Length(), max_request_bytes_));
  }
  grpc::Slice bytes;
  if (!buffer.DumpToSingleSlice(&bytes).ok()) throw std::runtime_error("cannot read the request");
  buffer.Clear();
  ParseRequest({reinterpret_cast<const char*>(bytes.begin()), bytes.size()}, request);
  return true;
}

template <typename AnyStream, typename Response>
bool PlannerRpc::Send(grpc::ServerContext& context, AnyStream& stream, const Response& response) {
  return watchdog_.Guard([&] { return stream.Write(response); }, [&] { context.TryCancel(); });
}

}  // namespace insat
