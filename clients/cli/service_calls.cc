#include "clients/cli/service_calls.h"

#include <fmt/format.h>

#include <functional>
#include <limits>

#include "clients/cli/interrupt.h"
#include "clients/cli/job_summary.h"
#include "clients/cli/summary.h"
#include "clients/cli/terminal.h"
#include "clients/cpp/planner_client.h"
#include "server/service/planning_service.h"
#include "system/cpu_quota.h"

namespace insat {
namespace {

CallOptions ToCallOptions(const ServerArguments& arguments) {
  CallOptions call{.retries = arguments.retries};
  if (arguments.deadline) {
    call.deadline =
        std::chrono::system_clock::now() + std::chrono::ceil<std::chrono::milliseconds>(
                                               std::chrono::duration<double>(*arguments.deadline));
  }
  return call;
}

PlanningService LocalService(int threads) {
  return {{.threads = threads, .max_time_limit = std::numeric_limits<double>::infinity()},
          CompileInProcess()};
}

// Runs Plan or PlanJob, here or on the server.
template <typename Request, typename Local, typename Remote>
auto Search(const Request& request, const PlanArguments& arguments, const CallOptions& call,
            Local here, Remote there) {
  if (!arguments.remote.connection.server.empty()) {
    return std::invoke(there, PlannerClient(arguments.remote.connection), request, call);
  }
  Caller caller;
  caller.on_progress = call.on_progress;
  caller.on_job_progress = call.on_job_progress;
  caller.is_gone = [&] { return call.stop.stop_requested(); };
  PlanningService service =
      LocalService(arguments.threads ? static_cast<int>(*arguments.threads) : AvailableCpus());
  return std::invoke(here, service, service.Admit(), request, caller);
}

// The same for a call with no progress.
template <typename Request, typename Local, typename Remote>
auto Inspect(const Request& request, const ServerArguments& remote, Local here, Remote there) {
  if (!remote.connection.server.empty()) {
    return std::invoke(there, PlannerClient(remote.connection), request, ToCallOptions(remote));
  }
  PlanningService service = LocalService(1);
  return std::invoke(here, service, service.Admit(), request, Caller{}).value();
}

std::string DescribeRetry(const CallError& error, std::chrono::milliseconds wait) {
  return fmt::format("Retrying in {} ms: {}", wait.count(), error.what());
}

}  // namespace

v1::PlanResult CallPlan(const v1::PlanRequest& task, const PlanArguments& arguments) {
  StatusLine status;
  std::optional<v1::PlanResult> streamed;
  std::optional<InterruptCatcher> catcher;
  std::stop_source interrupt;
  CallOptions call = ToCallOptions(arguments.remote);
  call.stop = interrupt.get_token();
  call.on_progress = [&](const v1::Progress& progress) {
    if (progress.has_plan()) streamed = progress.plan();
    if (streamed && !catcher) catcher.emplace();
    if (InterruptCatcher::Caught()) interrupt.request_stop();
    if (arguments.quiet) return;
    if (progress.has_plan()) status.Note(DescribeBetterPlan(progress.plan()));
    status.Show(DescribeProgress(progress));
  };
  call.on_retry = [&](const CallError& error, std::chrono::milliseconds wait) {
    if (InterruptCatcher::Caught()) interrupt.request_stop();
    if (!arguments.quiet) status.Note(DescribeRetry(error, wait));
  };
  try {
    v1::PlanResult result =
        Search(task, arguments, call, &PlanningService::Plan, &PlannerClient::Plan);
    if (!streamed || result.status() == v1::PLAN_STATUS_SOLVED) return result;
  } catch (const CallError& error) {
    if (!streamed) throw;
    status.Note(fmt::format("Keeping the best plan so far. The call ended: {}", error.what()));
  }
  return *streamed;
}

v1::JobResult CallPlan(const v1::PlanJobRequest& job, const PlanArguments& arguments) {
  StatusLine status;
  CallOptions call = ToCallOptions(arguments.remote);
  if (!arguments.quiet) {
    call.on_job_progress = [&](const v1::JobProgress& progress) {
      status.Show(DescribeProgress(job, progress));
    };
    call.on_retry = [&](const CallError& error, std::chrono::milliseconds wait) {
      status.Note(DescribeRetry(error, wait));
    };
  }
  return Search(job, arguments, call, &PlanningService::PlanJob, &PlannerClient::PlanJob);
}

v1::CheckResponse CallCheck(const v1::PlanRequest& task, const ServerArguments& remote) {
  v1::CheckRequest request;
  *request.mutable_task() = task;
  return Inspect(request, remote, &PlanningService::Check, &PlannerClient::Check);
}

v1::VerifyResponse CallVerify(const v1::PlanRequest& task, const v1::PlanResult& plan,
                              const ServerArguments& remote) {
  v1::VerifyRequest request;
  *request.mutable_task() = task;
  *request.mutable_trajectory() = plan.trajectory();
  return Inspect(request, remote, &PlanningService::Verify, &PlannerClient::Verify);
}

v1::VerifyJobResponse CallVerify(const v1::PlanJobRequest& job, const v1::JobResult& plan,
                                 const ServerArguments& remote) {
  v1::VerifyJobRequest request;
  *request.mutable_job() = job;
  *request.mutable_steps() = plan.steps();
  return Inspect(request, remote, &PlanningService::VerifyJob, &PlannerClient::VerifyJob);
}

}  // namespace insat
