#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>

#include "core/parallel/thread_pool.h"
#include "insat/v1/inspection.pb.h"
#include "insat/v1/job.pb.h"
#include "insat/v1/plan.pb.h"
#include "insat/v1/task.pb.h"
#include "server/service/scene_source.h"
#include "server/service/service_options.h"
#include "server/service/worker_pool.h"

namespace insat {

// Whoever is waiting for a plan. Its functions are optional, and are called on the thread that
// called Plan, so they may block without holding up a worker.
struct Caller {
  std::function<void(const v1::Progress&)> on_progress;  // Ten times a second.
  std::function<bool()> is_gone;
  // When it will stop waiting. Improving a plan ends a little before, so that the best one arrives.
  std::chrono::system_clock::time_point deadline = std::chrono::system_clock::time_point::max();
  std::function<void(const v1::JobProgress&)> on_job_progress = {};  // For a job, as `on_progress`.
};

// The planning service apart from its transport: insat-server puts it behind gRPC, and `insat plan`
// calls it directly. Any number of threads may call it at once.
class PlanningService {
 public:
  PlanningService(const ServiceOptions& options, SceneSource scenes);

  // Reserves a place for one request. Throws Refusal if there is none.
  WorkerPool::Ticket Admit();

  // Waits for a worker to plan `request`. If the caller goes away first, the result has no status,
  // and only its statistics mean anything. Throws what CurrentRefusal explains.
  v1::PlanResult Plan(WorkerPool::Ticket ticket, const v1::PlanRequest& request,
                      const Caller& caller = {});

  // Likewise, but with no progress. If the caller goes away first, they return nullopt.
  std::optional<v1::CheckResponse> Check(WorkerPool::Ticket ticket, const v1::CheckRequest& request,
                                         const Caller& caller = {});
  std::optional<v1::VerifyResponse> Verify(WorkerPool::Ticket ticket,
                                           const v1::VerifyRequest& request,
                                           const Caller& caller = {});

  // As Plan and Verify, for a job.
  v1::JobResult PlanJob(WorkerPool::Ticket ticket, const v1::PlanJobRequest& request,
                        const Caller& caller = {});
  std::optional<v1::VerifyJobResponse> VerifyJob(WorkerPool::Ticket ticket,
                                                 const v1::VerifyJobRequest& request,
                                                 const Caller& caller = {});

  const ServiceOptions& options() const { return options_; }
  WorkerPool::Load load() const { return workers_.load(); }

 private:
  // Waits for a worker to compile the task's scene and call `inspect`. Returns whether it has.
  bool Inspect(WorkerPool::Ticket ticket, const v1::PlanRequest& task, const Caller& caller,
               const std::function<void(const Scene&, const StopCondition&)>& inspect);
  // Calls `answer`, which is stopped at the server's time limit. It then throws for `field`.
  void AnswerInTime(const std::string& field, const StopCondition& abandoned,
                    const std::function<void(const StopCondition&)>& answer) const;
  int ThreadsFor(const v1::PlanOptions& asked) const;

  const ServiceOptions options_;
  const SceneSource scenes_;
  ThreadPool spare_threads_;
  WorkerPool workers_;
};

}  // namespace insat
