#include "clients/cpp/planner_client.h"

#include <google/protobuf/util/time_util.h>
#include <grpcpp/channel.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <random>

#include "google/rpc/error_details.pb.h"
#include "google/rpc/status.pb.h"
#include "grpc/health/v1/health.grpc.pb.h"
#include "insat/v1/planner_service.grpc.pb.h"
#include "proto/insat/v1/protocol.h"

namespace insat {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kFirstBackoff(100);
constexpr milliseconds kMaxBackoff(5'000);

CallError ToCallError(const grpc::Status& status, const std::string& request_id) {
  CallError error(status.error_code(), status.error_message());
  error.request_id = request_id;
  google::rpc::Status rich;
  if (!rich.ParseFromString(status.error_details())) return error;
  for (const google::protobuf::Any& detail : rich.details()) {
    if (google::rpc::ErrorInfo info; detail.UnpackTo(&info)) error.reason = info.reason();
    if (google::rpc::BadRequest bad; detail.UnpackTo(&bad) && bad.field_violations_size() > 0) {
      error.field = bad.field_violations(0).field();
    }
    if (google::rpc::RetryInfo retry; detail.UnpackTo(&retry)) {
      error.retry_after = milliseconds(
          google::protobuf::util::TimeUtil::DurationToMilliseconds(retry.retry_delay()));
    }
  }
  return error;
}

// A proxy that loses its server in mid-call resets the stream, which gRPC reports under any of
// these codes. What the server itself refuses has a reason.
bool IsWorthRetrying(const CallError& error) {
  if (!error.reason.empty()) return error.retry_after.has_value();
  return error.code == grpc::UNAVAILABLE || error.code == grpc::CANCELLED ||
         error.code == grpc::INTERNAL || error.code == grpc::UNKNOWN;
}

// Up to half as long again, so that clients that failed together do not return together.
milliseconds WithJitter(milliseconds wait) {
  std::random_device entropy;
  return wait + milliseconds(std::uniform_int_distribution<long>(0, wait.count() / 2)(entropy));
}

void SleepUnlessStopped(milliseconds wait, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, wait, [] { return false; });
}

using Stub = v1::PlannerService::Stub;
using Attempt = std::function<grpc::Status(Stub&, grpc::ClientContext&)>;

void CallOnce(Stub stub, const std::string& token, const CallOptions& options,
              const Attempt& attempt) {
  grpc::ClientContext context;
  context.AddMetadata(kRequestIdKey, options.request_id);
  if (!token.empty()) context.AddMetadata(kAuthorizationKey, std::string(kBearerPrefix) + token);
  if (options.deadline) context.set_deadline(*options.deadline);
  const std::stop_callback cancel(options.stop, [&] { context.TryCancel(); });

  const grpc::Status status = attempt(stub, context);
  if (!status.ok()) throw ToCallError(status, options.request_id);
}

void CallWithRetries(const ConnectionOptions& connection, std::shared_ptr<grpc::Channel> channel,
                     const std::string& token, const CallOptions& options, const Attempt& attempt) {
  CallOptions call = options;
  if (call.request_id.empty()) call.request_id = NewRequestId();
  if (!IsRequestId(call.request_id)) {
    throw CallError(grpc::INVALID_ARGUMENT,
                    "a request id is up to 64 letters, digits, '.', '_' and '-'");
  }
  milliseconds backoff = kFirstBackoff;
  for (int retries = 0;; ++retries) {
    try {
      return CallOnce(Stub(channel), token, call, attempt);
    } catch (const CallError& error) {
      const milliseconds wait = WithJitter(std::max(backoff, error.retry_after.value_or(backoff)));
      const bool too_late =
          call.deadline && std::chrono::system_clock::now() + wait > call.deadline;
      if (retries >= call.retries || too_late || call.stop.stop_requested() ||
          !IsWorthRetrying(error)) {
        throw;
      }
      if (call.on_retry) call.on_retry(error, wait);
      SleepUnlessStopped(wait, call.stop);
      // A channel that failed to connect goes on failing for seconds while no call waits on it. And
      // a balancer that deals out connections can give a new one to a replica with room.
      channel = OpenChannel(connection);
      backoff = std::min(2 * backoff, kMaxBackoff);
    }
  }
}

// Of the plan that a message holds, or 0.
std::uint32_t FormatVersion(const v1::PlanResponse& response) {
  return (response.has_result() ? response.result() : response.progress().plan()).format_version();
}

std::uint32_t FormatVersion(const v1::PlanJobResponse& response) {
  return response.result().format_version();
}

// Reads a stream of progress messages to its end. If that is OK, `result` is set.
template <typename Response, typename Progress, typename Result>
grpc::Status ReadStream(grpc::ClientReader<Response>& stream, grpc::ClientContext& context,
                        const std::function<void(const Progress&)>& on_progress, Result& result) {
  bool has_result = false;
  for (Response response; stream.Read(&response);) {
    if (FormatVersion(response) > kFormatVersion) {
      context.TryCancel();
      while (stream.Read(&response)) continue;
      stream.Finish();
      return {grpc::UNIMPLEMENTED, "the plan is in a newer format. Use a newer client"};
    }
    if (response.has_progress() && on_progress) on_progress(response.progress());
    if (response.has_result()) {
      result = std::move(*response.mutable_result());
      has_result = true;
    }
  }
  if (grpc::Status status = stream.Finish(); !status.ok()) return status;
  if (!has_result) return {grpc::UNKNOWN, "the stream ended without a result"};
  return grpc::Status::OK;
}

bool IsHealthy(const std::shared_ptr<grpc::Channel>& channel, const char* service,
               milliseconds timeout) {
  namespace health = grpc::health::v1;
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + timeout);
  health::HealthCheckRequest request;
  request.set_service(service);
  health::HealthCheckResponse response;
  const grpc::Status status = health::Health::Stub(channel).Check(&context, request, &response);
  if (!status.ok()) throw ToCallError(status, "");
  return response.status() == health::HealthCheckResponse::SERVING;
}

}  // namespace

PlannerClient::PlannerClient(const ConnectionOptions& options)
    : connection_(options), token_(BearerToken(options)), channel_(OpenChannel(options)) {}

v1::PlanResult PlannerClient::Plan(const v1::PlanRequest& request,
                                   const CallOptions& options) const {
  v1::PlanResult result;
  CallWithRetries(
      connection_, channel_, token_, options, [&](Stub& stub, grpc::ClientContext& context) {
        return ReadStream(*stub.Plan(&context, request), context, options.on_progress, result);
      });
  return result;
}

v1::CheckResponse PlannerClient::Check(const v1::CheckRequest& request,
                                       const CallOptions& options) const {
  v1::CheckResponse response;
  CallWithRetries(connection_, channel_, token_, options,
                  [&](Stub& stub, grpc::ClientContext& context) {
                    return stub.Check(&context, request, &response);
                  });
  return response;
}

v1::VerifyResponse PlannerClient::Verify(const v1::VerifyRequest& request,
                                         const CallOptions& options) const {
  v1::VerifyResponse response;
  CallWithRetries(connection_, channel_, token_, options,
                  [&](Stub& stub, grpc::ClientContext& context) {
                    return stub.Verify(&context, request, &response);
                  });
  return response;
}

v1::JobResult PlannerClient::PlanJob(const v1::PlanJobRequest& request,
                                     const CallOptions& options) const {
  v1::JobResult result;
  CallWithRetries(connection_, channel_, token_, options,
                  [&](Stub& stub, grpc::ClientContext& context) {
                    return ReadStream(*stub.PlanJob(&context, request), context,
                                      options.on_job_progress, result);
                  });
  return result;
}

v1::VerifyJobResponse PlannerClient::VerifyJob(const v1::VerifyJobRequest& request,
                                               const CallOptions& options) const {
  v1::VerifyJobResponse response;
  CallWithRetries(connection_, channel_, token_, options,
                  [&](Stub& stub, grpc::ClientContext& context) {
                    return stub.VerifyJob(&context, request, &response);
                  });
  return response;
}

bool PlannerClient::IsServing(milliseconds timeout) const {
  return IsHealthy(channel_, v1::PlannerService::service_full_name(), timeout);
}

bool PlannerClient::IsLive(milliseconds timeout) const {
  return IsHealthy(channel_, kLivenessService, timeout);
}

}  // namespace insat
