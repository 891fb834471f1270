#pragma once

#include <grpcpp/support/status_code_enum.h>

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <stop_token>
#include <string>

#include "clients/cpp/connection.h"
#include "insat/v1/inspection.pb.h"
#include "insat/v1/job.pb.h"
#include "insat/v1/plan.pb.h"
#include "insat/v1/task.pb.h"

namespace insat {

// A call that ended without a result.
struct CallError : std::runtime_error {
  CallError(grpc::StatusCode code, const std::string& message)
      : std::runtime_error(message), code(code) {}

  grpc::StatusCode code;
  std::string request_id;  // As in the server's log.
  std::string reason;      // The server's own, such as "QUEUE_FULL". Empty if it did not answer.
  std::string field;       // With INVALID_ARGUMENT, the field at fault.
  std::optional<std::chrono::milliseconds> retry_after;
};

struct CallOptions {
  // For the whole call: the queue, the plan and every retry.
  std::optional<std::chrono::system_clock::time_point> deadline;
  // Cancels the call, from any thread.
  std::stop_token stop;
  // How often to try again after a lost connection, a full queue or a server that is shutting down.
  int retries = 5;
  // Empty means a random one. Every attempt uses the same.
  std::string request_id;
  // These are called on the thread that made the call.
  std::function<void(const v1::Progress&)> on_progress;
  std::function<void(const CallError&, std::chrono::milliseconds wait)> on_retry;
  std::function<void(const v1::JobProgress&)> on_job_progress;  // PlanJob's `on_progress`.
};

// A connection to insat.v1.PlannerService, which any number of threads may share.
class PlannerClient {
 public:
  // Connects on first use. Throws as OpenChannel does.
  explicit PlannerClient(const ConnectionOptions& options);

  // Returns the result, whose status says whether it holds a plan. Throws CallError.
  v1::PlanResult Plan(const v1::PlanRequest& request, const CallOptions& options = {}) const;

  // Can the task's start and goal be held, and how? Throws CallError.
  v1::CheckResponse Check(const v1::CheckRequest& request, const CallOptions& options = {}) const;

  // Does a stored plan hold for the task? Throws CallError.
  v1::VerifyResponse Verify(const v1::VerifyRequest& request,
                            const CallOptions& options = {}) const;

  // Returns the result, whose status says whether it holds a plan for each step. Throws CallError.
  v1::JobResult PlanJob(const v1::PlanJobRequest& request, const CallOptions& options = {}) const;

  // Do a job's stored plans hold, one after the other? Throws CallError.
  v1::VerifyJobResponse VerifyJob(const v1::VerifyJobRequest& request,
                                  const CallOptions& options = {}) const;

  // Is the server taking requests? Throws CallError if it does not say within `timeout`.
  bool IsServing(std::chrono::milliseconds timeout) const;
  // Does it work at all, even if it is draining? If not, it should be restarted. Throws likewise.
  bool IsLive(std::chrono::milliseconds timeout) const;

 private:
  ConnectionOptions connection_;
  std::string token_;
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace insat
