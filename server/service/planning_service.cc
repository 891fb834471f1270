#include "server/service/planning_service.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>
#include <optional>
#include <utility>

#include "core/hulls_first.h"
#include "core/job/job_planner.h"
#include "core/job/job_verification.h"
#include "core/model/errors.h"
#include "server/service/from_proto.h"
#include "server/service/job_from_proto.h"
#include "server/service/job_scene.h"
#include "server/service/job_to_proto.h"
#include "server/service/refusal.h"
#include "server/service/task_scene.h"
#include "server/service/to_proto.h"

namespace insat {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kProgressInterval(100);
// For the planner to stop, and for a result of a few megabytes to reach the caller.
constexpr std::chrono::milliseconds kDeliveryTime(300);

// How far one request has come. Its worker writes, and its caller reads.
class ProgressBoard {
 public:
  void BeginCompiling() { Mark(compiling_since_); }
  void BeginPlanning() { Mark(planning_since_); }

  void Update(const Progress& progress) {
    const std::lock_guard lock(mutex_);
    latest_ = progress;
  }

  void Update(const JobProgress& progress) {
    const std::lock_guard lock(mutex_);
    if (!planning_since_) planning_since_ = Clock::now();  // Its first report ends compiling.
    latest_ = progress.progress;
    job_.set_step(progress.step);
    job_.set_failed_attempts(progress.failed_attempts);
  }

  v1::JobProgress ReadJob(int queue_position) const {
    v1::Progress progress = Read(queue_position);
    const std::lock_guard lock(mutex_);
    v1::JobProgress job = job_;
    *job.mutable_progress() = std::move(progress);
    return job;
  }

  v1::Progress Read(int queue_position) const {
    const std::lock_guard lock(mutex_);
    const Clock::time_point now = Clock::now();
    const Clock::time_point compiling = compiling_since_.value_or(now);
    const Clock::time_point planning = planning_since_.value_or(now);
    v1::Progress progress = ToProto(latest_);
    if (!planning_since_) progress.set_phase(v1::PHASE_COMPILING);
    if (queue_position > 0) progress.set_phase(v1::PHASE_QUEUED);
    progress.set_queue_position(queue_position);
    v1::Statistics& statistics = *progress.mutable_statistics();
    statistics.set_elapsed(Seconds(now - planning));
    statistics.mutable_phase_times()->set_queued(Seconds(compiling - queued_since_));
    statistics.mutable_phase_times()->set_compiling(Seconds(planning - compiling));
    return progress;
  }

  // The best plan, once for each new one.
  std::shared_ptr<const PlanResult> TakeNewPlan() {
    const std::lock_guard lock(mutex_);
    if (latest_.best == taken_) return nullptr;
    return taken_ = latest_.best;
  }

  // Adds the phases that the planner knows nothing of.
  void AddWaits(v1::PhaseTimes& times) const {
    const v1::PhaseTimes waits = Read(0).statistics().phase_times();
    times.set_queued(waits.queued());
    times.set_compiling(waits.compiling());
  }

 private:
  static double Seconds(std::chrono::duration<double> time) { return time.count(); }

  void Mark(std::optional<Clock::time_point>& since) {
    const std::lock_guard lock(mutex_);
    since = Clock::now();
  }

  mutable std::mutex mutex_;
  const Clock::time_point queued_since_ = Clock::now();
  std::optional<Clock::time_point> compiling_since_;
  std::optional<Clock::time_point> planning_since_;
  Progress latest_;
  v1::JobProgress job_;
  std::shared_ptr<const PlanResult> taken_;
};

PlannerOptions CheckedOptions(const v1::PlanOptions& asked, const ServiceOptions& limits) {
  PlannerOptions options;
  options.time_limit = std::min(options.time_limit, limits.max_time_limit);
  options.search_memory = limits.max_search_memory;
  options = ToPlannerOptions(asked, options);
  CheckOptions(options);
  if (options.time_limit > limits.max_time_limit) {
    throw InvalidInput("options.time_limit",
                       fmt::format("is {:g} s, and this server allows {:g} s (--max-time-limit)",
                                   options.time_limit, limits.max_time_limit));
  }
  return options;
}

// All three must outlive the result.
SplitScene SplitSceneOf(const v1::PlanRequest& task, const SceneSource& scenes,
                        const StopCondition& abandoned) {
  return [&] {
    v1::Scene scene = SceneOfTask(task, scenes, abandoned);
    scene.set_split_moving_meshes(true);
    return scenes(scene, abandoned);
  };
}

// All four must outlive the result.
CellSource CellsOf(const v1::PlanJobRequest& request, const Job& job, const SceneSource& scenes,
                   const StopCondition& abandoned) {
  return [&, described = JobScene(request, job, scenes, abandoned)](const CellState& cell,
                                                                    MovingMeshes meshes) {
    if (abandoned()) return std::shared_ptr<const Scene>();
    v1::Scene scene = described.In(cell);
    if (meshes == MovingMeshes::kSplit) scene.set_split_moving_meshes(true);
    try {
      return scenes(scene, abandoned);
    } catch (const InvalidInput& error) {
      throw described.InTermsOfJob(error, cell);
    }
  };
}

bool IsWaiting(const Caller& caller) { return !(caller.is_gone && caller.is_gone()); }

}  // namespace

PlanningService::PlanningService(const ServiceOptions& options, SceneSource scenes)
    : options_(options),
      scenes_(std::move(scenes)),
      spare_threads_(options.threads - 1),
      workers_(options.workers, options.queue_capacity) {}

WorkerPool::Ticket PlanningService::Admit() {
  if (WorkerPool::Ticket ticket = workers_.Reserve()) return ticket;
  const std::chrono::milliseconds hint = workers_.RetryHint();
  throw Refusal(kQueueFull,
                fmt::format("every worker is busy and the queue of {} is full. Retry in {} ms",
                            options_.queue_capacity, hint.count()),
                "", hint);
}

v1::PlanResult PlanningService::Plan(WorkerPool::Ticket ticket, const v1::PlanRequest& request,
                                     const Caller& caller) {
  const Problem problem = ToProblem(request);
  PlannerOptions options = CheckedOptions(request.options(), options_);
  ProgressBoard board;
  v1::PlanResult result;

  const auto work = [&](const StopCondition& abandoned) {
    board.BeginCompiling();
    const std::shared_ptr<const Scene> scene =
        scenes_(SceneOfTask(request, scenes_, abandoned), abandoned);
    if (abandoned()) return;
    board.BeginPlanning();
    options.threads = ThreadsFor(request.options());
    std::atomic<bool> has_plan = false;
    const auto stop = [&] {
      return abandoned() ||
             (has_plan && std::chrono::system_clock::now() + kDeliveryTime > caller.deadline);
    };
    const auto observe = [&](const Progress& progress) {
      has_plan = progress.best != nullptr;
      board.Update(progress);
    };
    result = ToProto(PlanHullsFirst(*scene, SplitSceneOf(request, scenes_, abandoned), problem,
                                    options, spare_threads_, stop, observe));
  };
  Clock::time_point report_at = Clock::now();
  const auto watch = [&](int queue_position) {
    const std::shared_ptr<const PlanResult> better = board.TakeNewPlan();
    if (caller.on_progress && (better || Clock::now() >= report_at)) {
      report_at = Clock::now() + kProgressInterval;
      v1::Progress progress = board.Read(queue_position);
      if (better) *progress.mutable_plan() = ToProto(*better);
      caller.on_progress(progress);
    }
    return IsWaiting(caller);
  };
  if (!workers_.Run(std::move(ticket), work, watch)) result.clear_status();
  board.AddWaits(*result.mutable_statistics()->mutable_phase_times());
  return result;
}

std::optional<v1::CheckResponse> PlanningService::Check(WorkerPool::Ticket ticket,
                                                        const v1::CheckRequest& request,
                                                        const Caller& caller) {
  const Problem problem = ToProblem(request.task());
  const PlannerOptions options = ToPlannerOptions(request.task().options(), {});
  v1::CheckResponse response;
  const auto check = [&](const Scene& scene, const StopCondition& stop) {
    response = ToProto(CheckHullsFirst(scene, SplitSceneOf(request.task(), scenes_, stop), problem,
                                       options, stop));
  };
  if (!Inspect(std::move(ticket), request.task(), caller, check)) return std::nullopt;
  return response;
}

std::optional<v1::VerifyResponse> PlanningService::Verify(WorkerPool::Ticket ticket,
                                                          const v1::VerifyRequest& request,
                                                          const Caller& caller) {
  const Problem problem = ToProblem(request.task());
  const PlannerOptions options = ToPlannerOptions(request.task().options(), {});
  const auto& names = request.trajectory().joint_names();
  const Trajectory plan = ToTrajectory(request.trajectory());
  v1::VerifyResponse response;
  const auto verify = [&](const Scene& scene, const StopCondition& stop) {
    response = ToProto(VerifyHullsFirst(scene, SplitSceneOf(request.task(), scenes_, stop), problem,
                                        options, {names.begin(), names.end()}, plan, stop));
  };
  if (!Inspect(std::move(ticket), request.task(), caller, verify)) return std::nullopt;
  return response;
}

v1::JobResult PlanningService::PlanJob(WorkerPool::Ticket ticket, const v1::PlanJobRequest& request,
                                       const Caller& caller) {
  const Job job = ToJob(request);
  PlannerOptions options = CheckedOptions(request.options(), options_);
  ProgressBoard board;
  v1::JobResult result;

  const auto work = [&](const StopCondition& abandoned) {
    board.BeginCompiling();
    options.threads = ThreadsFor(request.options());
    const JobCaller waiting{
        .cancelled = abandoned,
        .observer = [&](const JobProgress& progress) { board.Update(progress); },
        .deadline = caller.deadline - kDeliveryTime};
    result = ToProto(insat::PlanJob(job, CellsOf(request, job, scenes_, abandoned), options,
                                    spare_threads_, waiting));
  };
  Clock::time_point report_at = Clock::now();
  const auto watch = [&](int queue_position) {
    if (caller.on_job_progress && Clock::now() >= report_at) {
      report_at = Clock::now() + kProgressInterval;
      caller.on_job_progress(board.ReadJob(queue_position));
    }
    return IsWaiting(caller);
  };
  if (!workers_.Run(std::move(ticket), work, watch)) result.clear_status();
  board.AddWaits(*result.mutable_statistics()->mutable_phase_times());
  return result;
}

std::optional<v1::VerifyJobResponse> PlanningService::VerifyJob(WorkerPool::Ticket ticket,
                                                                const v1::VerifyJobRequest& request,
                                                                const Caller& caller) {
  const Job job = ToJob(request.job());
  const PlannerOptions options = ToPlannerOptions(request.job().options(), {});
  const std::vector<StepPlan> steps = ToStepPlans(request.steps());
  v1::VerifyJobResponse response;
  const auto work = [&](const StopCondition& abandoned) {
    AnswerInTime("job", abandoned, [&](const StopCondition& stop) {
      response = ToProto(
          insat::VerifyJob(job, CellsOf(request.job(), job, scenes_, stop), options, steps, stop));
    });
  };
  if (!workers_.Run(std::move(ticket), work, [&](int) { return IsWaiting(caller); })) {
    return std::nullopt;
  }
  return response;
}

bool PlanningService::Inspect(
    WorkerPool::Ticket ticket, const v1::PlanRequest& task, const Caller& caller,
    const std::function<void(const Scene&, const StopCondition&)>& inspect) {
  const auto work = [&](const StopCondition& abandoned) {
    const std::shared_ptr<const Scene> scene =
        scenes_(SceneOfTask(task, scenes_, abandoned), abandoned);
    if (abandoned()) return;
    AnswerInTime("task", abandoned, [&](const StopCondition& stop) { inspect(*scene, stop); });
  };
  return workers_.Run(std::move(ticket), work, [&](int) { return IsWaiting(caller); });
}

void PlanningService::AnswerInTime(const std::string& field, const StopCondition& abandoned,
                                   const std::function<void(const StopCondition&)>& answer) const {
  const auto overran = [this, began = Clock::now()] {
    return std::chrono::duration<double>(Clock::now() - began).count() > options_.max_time_limit;
  };
  answer([&] { return abandoned() || overran(); });
  if (!overran()) return;
  throw InvalidInput(
      field,
      fmt::format(
          "takes longer to answer than the {:g} s that this server allows (--max-time-limit)",
          options_.max_time_limit));
}

// An even share among the requests in hand: a busy server gets more from whole plans side by side
// than from each plan's parallel loops.
int PlanningService::ThreadsFor(const v1::PlanOptions& asked) const {
  const WorkerPool::Load load = workers_.load();
  const int plans = std::min(load.busy + load.queued, options_.workers);
  const std::uint32_t share = std::max(1, options_.threads / plans);
  return static_cast<int>(asked.threads() == 0 ? share : std::min(asked.threads(), share));
}

}  // namespace insat
