#include "server/rpc/planner_rpc.h"

#include <absl/cleanup/cleanup.h>
#include <fmt/format.h>

#include <chrono>
#include <functional>
#include <utility>

#include "insat/v1/planner_service.grpc.pb.h"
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
                             v1::PlanRequest request, Caller caller,
                             const std::function<void(const v1::Progress&)>& send) {
  caller.on_progress = send;
  return service.Plan(std::move(ticket), std::move(request), caller);
}

v1::JobResult PlanRequested(PlanningService& service, WorkerPool::Ticket ticket,
                            v1::PlanJobRequest request, Caller caller,
                            const std::function<void(const v1::JobProgress&)>& send) {
  caller.on_job_progress = send;
  return service.PlanJob(std::move(ticket), std::move(request), caller);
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
      metrics_(metrics) {
  AddMethod("Plan", Streaming<v1::PlanRequest, v1::PlanResponse>());
  AddMethod("Check", Unary(kCheckCall, &PlanningService::Check));
  AddMethod("Verify", Unary(kVerifyCall, &PlanningService::Verify));
  AddMethod("PlanJob", Streaming<v1::PlanJobRequest, v1::PlanJobResponse>());
  AddMethod("VerifyJob", Unary(kVerifyJobCall, &PlanningService::VerifyJob));
}

void PlannerRpc::AddMethod(std::string_view name, Method method) {
  methods_.emplace(fmt::format("/{}/{}", v1::PlannerService::service_full_name(), name),
                   std::move(method));
}

grpc::Status PlannerRpc::Handle(Call& call) {
  grpc::GenericServerContext& context = call.context();
  const auto method = methods_.find(context.method());
  if (method == methods_.end()) return {grpc::UNIMPLEMENTED, "this server has no such method"};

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

    return method->second(call, id);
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
PlannerRpc::Method PlannerRpc::Unary(std::string_view label, Answer<Request, Response> answer) {
  return [this, label, answer](Call& call, const std::string& request_id) {
    const auto arrival = std::chrono::steady_clock::now();
    std::optional<Response> response;
    {  // The request's memory goes with its place in the queue, however slow the reply is.
      WorkerPool::Ticket ticket = service_.Admit();
      const Caller caller{.is_gone = [&] { return !call.IsConnected(); }};
      if (Request request; Receive(call, request)) {
        // GCC 12 miscompiles a bare `.*` call here under UBSan.
        response = std::invoke(answer, service_, std::move(ticket), std::move(request), caller);
      }
    }
    const double seconds = SecondsSince(arrival);
    metrics_.RecordInspection(label, seconds);
    Log(LogLevel::kInfo, "ended",
        {{"request_id", request_id},
         {"peer", call.context().peer()},
         {"call", label},
         {"seconds", seconds}});
    return response && call.Write(*response) ? grpc::Status::OK : grpc::Status::CANCELLED;
  };
}

template <typename Request, typename Response>
PlannerRpc::Method PlannerRpc::Streaming() {
  return [this](Call& call, const std::string& request_id) -> grpc::Status {
    const auto arrival = std::chrono::steady_clock::now();
    const Response response = ReceiveAndPlan<Request, Response>(call);
    const v1::PlanStatus status = response.result().status();
    const bool abandoned = status == v1::PLAN_STATUS_UNSPECIFIED;
    const bool expired = abandoned && IsPastDeadline(call.context());
    const std::string_view outcome = expired ? kDeadlineOutcome : kStatusOutcomes.at(status);
    Record({request_id, call.context().peer(), outcome, SecondsSince(arrival)}, response.result(),
           metrics_);

    if (expired) return {grpc::DEADLINE_EXCEEDED, "the deadline passed"};
    return !abandoned && call.Write(response) ? grpc::Status::OK : grpc::Status::CANCELLED;
  };
}

template <typename Request, typename Response>
Response PlannerRpc::ReceiveAndPlan(Call& call) {
  WorkerPool::Ticket ticket = service_.Admit();
  Request request;
  if (!Receive(call, request)) return {};
  const auto send_progress = [&](const auto& progress) {
    Response response;
    *response.mutable_progress() = progress;
    call.Write(response);
  };
  const Caller caller{.is_gone = [&] { return !call.IsConnected(); },
                      .deadline = call.context().deadline()};
  Response last;
  *last.mutable_result() =
      PlanRequested(service_, std::move(ticket), std::move(request), caller, send_progress);
  return last;
}

bool PlannerRpc::Receive(Call& call, google::protobuf::Message& request) const {
  grpc::ByteBuffer buffer;
  if (!call.Read(buffer)) return false;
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

}  // namespace insat
