#pragma once

#include <chrono>
#include <functional>
#include <optional>

#include "insat/v1/inspection.pb.h"
#include "insat/v1/job.pb.h"
#include "insat/v1/plan.pb.h"
#include "insat/v1/task.pb.h"
#include "server/service/scene_source.h"
#include "server/service/service_options.h"
#include "server/service/work.h"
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
  // `worker` is given at most `options.workers` requests at once.
  PlanningService(const ServiceOptions& options, Worker worker);
  // Does the work in this process.
  PlanningService(const ServiceOptions& options, SceneSource scenes);

  // Reserves a place for one request. Throws Refusal if there is none.
  WorkerPool::Ticket Admit();

  // Waits for a worker to plan `request`. If the caller goes away first, the result has no status,
  // and only its statistics mean anything. Throws what CurrentRefusal explains.
  v1::PlanResult Plan(WorkerPool::Ticket ticket, v1::PlanRequest request,
                      const Caller& caller = {});

  // Likewise, but with no progress. If the caller goes away first, they return nullopt.
  std::optional<v1::CheckResponse> Check(WorkerPool::Ticket ticket, v1::CheckRequest request,
                                         const Caller& caller = {});
  std::optional<v1::VerifyResponse> Verify(WorkerPool::Ticket ticket, v1::VerifyRequest request,
                                           const Caller& caller = {});

  // As Plan and Verify, for a job.
  v1::JobResult PlanJob(WorkerPool::Ticket ticket, v1::PlanJobRequest request,
                        const Caller& caller = {});
  std::optional<v1::VerifyJobResponse> VerifyJob(WorkerPool::Ticket ticket,
                                                 v1::VerifyJobRequest request,
                                                 const Caller& caller = {});

  const ServiceOptions& options() const { return options_; }
  WorkerPool::Load load() const { return pool_.load(); }

 private:
  using Reporter = std::function<void(const v1::JobProgress&)>;

  struct Outcome {
    worker::Response response;
    bool is_answered = false;  // If not, the caller has gone, and only statistics mean anything.
    double queued_seconds = 0;
  };

  Outcome Run(WorkerPool::Ticket ticket, worker::Request request, const Caller& caller,
              const Reporter& report = {});
  int ThreadShare() const;

  const ServiceOptions options_;
  const Worker worker_;
  WorkerPool pool_;
};

}  // namespace insat
