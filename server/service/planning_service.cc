#include "server/service/planning_service.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "server/service/refusal.h"

namespace insat {
namespace {

constexpr std::chrono::milliseconds kProgressInterval(100);

// Of a PlanResult or a JobResult.
template <typename Result>
Result Concluded(Result result, bool is_answered, double queued_seconds) {
  if (!is_answered) result.clear_status();
  result.mutable_statistics()->mutable_phase_times()->set_queued(queued_seconds);
  return result;
}

}  // namespace

PlanningService::PlanningService(const ServiceOptions& options, Worker worker)
    : options_(options),
      worker_(std::move(worker)),
      pool_(options.workers, options.queue_capacity) {}

PlanningService::PlanningService(const ServiceOptions& options, SceneSource scenes)
    : PlanningService(options, WorkInProcess(options, std::move(scenes))) {}

WorkerPool::Ticket PlanningService::Admit() {
  if (WorkerPool::Ticket ticket = pool_.Reserve()) return ticket;
  const std::chrono::milliseconds hint = pool_.RetryHint();
  throw Refusal(kQueueFull,
                fmt::format("every worker is busy and the queue of {} is full. Retry in {} ms",
                            options_.queue_capacity, hint.count()),
                "", hint);
}

v1::PlanResult PlanningService::Plan(WorkerPool::Ticket ticket, v1::PlanRequest request,
                                     const Caller& caller) {
  worker::Request call;
  *call.mutable_plan() = std::move(request);
  const auto report = [&](const v1::JobProgress& progress) {
    if (caller.on_progress) caller.on_progress(progress.progress());
  };
  auto [response, is_answered, queued] = Run(std::move(ticket), std::move(call), caller, report);
  return Concluded(std::move(*response.mutable_plan()), is_answered, queued);
}

std::optional<v1::CheckResponse> PlanningService::Check(WorkerPool::Ticket ticket,
                                                        v1::CheckRequest request,
                                                        const Caller& caller) {
  worker::Request call;
  *call.mutable_check() = std::move(request);
  const Outcome outcome = Run(std::move(ticket), std::move(call), caller);
  return outcome.is_answered ? std::optional(outcome.response.check()) : std::nullopt;
}

std::optional<v1::VerifyResponse> PlanningService::Verify(WorkerPool::Ticket ticket,
                                                          v1::VerifyRequest request,
                                                          const Caller& caller) {
  worker::Request call;
  *call.mutable_verify() = std::move(request);
  const Outcome outcome = Run(std::move(ticket), std::move(call), caller);
  return outcome.is_answered ? std::optional(outcome.response.verify()) : std::nullopt;
}

v1::JobResult PlanningService::PlanJob(WorkerPool::Ticket ticket, v1::PlanJobRequest request,
                                       const Caller& caller) {
  worker::Request call;
  *call.mutable_plan_job() = std::move(request);
  auto [response, is_answered, queued] =
      Run(std::move(ticket), std::move(call), caller, caller.on_job_progress);
  return Concluded(std::move(*response.mutable_plan_job()), is_answered, queued);
}

std::optional<v1::VerifyJobResponse> PlanningService::VerifyJob(WorkerPool::Ticket ticket,
                                                                v1::VerifyJobRequest request,
                                                                const Caller& caller) {
  worker::Request call;
  *call.mutable_verify_job() = std::move(request);
  const Outcome outcome = Run(std::move(ticket), std::move(call), caller);
  return outcome.is_answered ? std::optional(outcome.response.verify_job()) : std::nullopt;
}

PlanningService::Outcome PlanningService::Run(WorkerPool::Ticket ticket, worker::Request request,
                                              const Caller& caller, const Reporter& report) {
  CheckAsWritten(request, options_);
  request.set_deadline(caller.deadline.time_since_epoch().count());
  ProgressBoard board;
  Outcome outcome;

  const auto work = [&](const StopCondition& abandoned) {
    board.Begin();
    request.set_threads(ThreadShare());
    outcome.response = worker_(
        {.request = request, .abandoned = abandoned, .board = board, .thread_share = [this] {
           return ThreadShare();
         }});
  };
  auto report_at = std::chrono::steady_clock::now();
  const auto watch = [&](int queue_position) {
    const auto now = std::chrono::steady_clock::now();
    if (report && (board.HasNewPlan() || now >= report_at)) {
      report_at = now + kProgressInterval;
      report(board.Take(queue_position));
    }
    return !(caller.is_gone && caller.is_gone());
  };
  outcome.is_answered = pool_.Run(std::move(ticket), work, watch);
  outcome.queued_seconds = board.QueuedSeconds();
  return outcome;
}

// An even share among the requests in hand: a busy server gets more from whole plans side by side
// than from each plan's parallel loops.
int PlanningService::ThreadShare() const {
  const WorkerPool::Load load = pool_.load();
  const int plans = std::min(load.busy + load.queued, options_.workers);
  return std::max(1, options_.threads / plans);
}

}  // namespace insat
