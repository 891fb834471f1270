#include "server/service/work.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <chrono>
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
#include "server/service/task_scene.h"
#include "server/service/to_proto.h"

namespace insat {
namespace {

// For the planner to stop, and for a result of a few megabytes to reach the caller.
constexpr std::chrono::milliseconds kDeliveryTime(300);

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

// One request, from its scene to its answer.
class Work {
 public:
  Work(const Assignment& assignment, const WorkContext& context)
      : request_(assignment.request),
        abandoned_(assignment.abandoned),
        board_(assignment.board),
        limits_(context.limits),
        scenes_(context.scenes),
        spare_threads_(context.spare_threads) {}

  v1::PlanResult Plan(const v1::PlanRequest& task) {
    const std::shared_ptr<const Scene> scene = Compile(task);
    v1::PlanResult result;
    Post({});
    if (!abandoned_()) result = ToProto(Search(*scene, task));
    SetCompileTime(*result.mutable_statistics());
    return result;
  }

  v1::CheckResponse Check(const v1::PlanRequest& task) const {
    const std::shared_ptr<const Scene> scene = Compile(task);
    if (abandoned_()) return {};
    return InTime("task", [&](const StopCondition& stop) {
      return CheckHullsFirst(*scene, SplitSceneOf(task, scenes_, stop), ToProblem(task),
                             ToPlannerOptions(task.options(), {}), stop);
    });
  }

  v1::VerifyResponse Verify(const v1::VerifyRequest& request) const {
    const v1::PlanRequest& task = request.task();
    const auto& names = request.trajectory().joint_names();
    const std::shared_ptr<const Scene> scene = Compile(task);
    if (abandoned_()) return {};
    return InTime("task", [&](const StopCondition& stop) {
      return VerifyHullsFirst(*scene, SplitSceneOf(task, scenes_, stop), ToProblem(task),
                              ToPlannerOptions(task.options(), {}), {names.begin(), names.end()},
                              ToTrajectory(request.trajectory()), stop);
    });
  }

  v1::JobResult PlanJob(const v1::PlanJobRequest& request) {
    const Job job = ToJob(request);
    const auto observe = [&](const JobProgress& progress) {
      v1::JobProgress message;
      message.set_step(progress.step);
      message.set_failed_attempts(progress.failed_attempts);
      *message.mutable_progress() = ToProto(progress.progress);
      Post(std::move(message));
    };
    v1::JobResult result = ToProto(insat::PlanJob(
        job, CellsOf(request, job, scenes_, abandoned_), OptionsOf(request.options()),
        spare_threads_, {.cancelled = abandoned_, .observer = observe, .deadline = DeliverBy()}));
    SetCompileTime(*result.mutable_statistics());
    return result;
  }

  v1::VerifyJobResponse VerifyJob(const v1::VerifyJobRequest& request) const {
    const Job job = ToJob(request.job());
    return InTime("job", [&](const StopCondition& stop) {
      return insat::VerifyJob(job, CellsOf(request.job(), job, scenes_, stop),
                              ToPlannerOptions(request.job().options(), {}),
                              ToStepPlans(request.steps()), stop);
    });
  }

 private:
  std::shared_ptr<const Scene> Compile(const v1::PlanRequest& task) const {
    return scenes_(SceneOfTask(task, scenes_, abandoned_), abandoned_);
  }

  PlanResult Search(const Scene& scene, const v1::PlanRequest& task) {
    std::atomic<bool> has_plan = false;
    const auto stop = [&] {
      return abandoned_() || (has_plan && std::chrono::system_clock::now() > DeliverBy());
    };
    std::shared_ptr<const PlanResult> posted;
    const auto observe = [&](const Progress& progress) {
      has_plan = progress.best != nullptr;
      v1::JobProgress message;
      *message.mutable_progress() = ToProto(progress);
      if (std::exchange(posted, progress.best) != progress.best && has_plan) {
        *message.mutable_progress()->mutable_plan() = ToProto(*progress.best);
      }
      Post(std::move(message));
    };
    return PlanHullsFirst(scene, SplitSceneOf(task, scenes_, abandoned_), ToProblem(task),
                          OptionsOf(task.options()), spare_threads_, stop, observe);
  }

  PlannerOptions OptionsOf(const v1::PlanOptions& asked) const {
    PlannerOptions options = CheckedOptions(asked, limits_);
    const std::uint32_t share = request_.threads();
    options.threads =
        static_cast<int>(asked.threads() == 0 ? share : std::min(asked.threads(), share));
    return options;
  }

  std::chrono::system_clock::time_point DeliverBy() const {
    using std::chrono::system_clock;
    return system_clock::time_point(system_clock::duration(request_.deadline())) - kDeliveryTime;
  }

  double Elapsed() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
  }

  // The first call ends compiling.
  void SetCompileTime(v1::Statistics& statistics) {
    if (!compile_time_) compile_time_ = Elapsed();
    statistics.mutable_phase_times()->set_compiling(*compile_time_);
  }

  void Post(v1::JobProgress message) {
    v1::Progress& progress = *message.mutable_progress();
    if (progress.phase() == v1::PHASE_UNSPECIFIED) progress.set_phase(v1::PHASE_CHECKING);
    v1::Statistics& statistics = *progress.mutable_statistics();
    SetCompileTime(statistics);
    statistics.set_elapsed(Elapsed() - statistics.phase_times().compiling());
    board_.Post(std::move(message));
  }

  // Returns what `answer` does, which is stopped at the server's time limit. It then throws for
  // `field`.
  template <typename Function>
  auto InTime(const std::string& field, const Function& answer) const
      -> decltype(ToProto(answer(StopCondition()))) {
    const auto overran = [this, began = Elapsed()] {
      return Elapsed() - began > limits_.max_time_limit;
    };
    const auto found = answer([&] { return abandoned_() || overran(); });
    if (!overran()) return ToProto(found);
    throw InvalidInput(
        field,
        fmt::format(
            "takes longer to answer than the {:g} s that this server allows (--max-time-limit)",
            limits_.max_time_limit));
  }

  const worker::Request& request_;
  const StopCondition& abandoned_;
  ProgressBoard& board_;
  const ServiceOptions& limits_;
  const SceneSource& scenes_;
  ThreadPool& spare_threads_;
  const std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  std::optional<double> compile_time_;  // s
};

void CheckInspected(const v1::PlanRequest& task) {
  ToProblem(task);
  ToPlannerOptions(task.options(), {});
}

}  // namespace

void CheckAsWritten(const worker::Request& request, const ServiceOptions& limits) {
  switch (request.call_case()) {
    case worker::Request::kPlan:
      ToProblem(request.plan());
      CheckedOptions(request.plan().options(), limits);
      break;
    case worker::Request::kCheck:
      CheckInspected(request.check().task());
      break;
    case worker::Request::kVerify:
      CheckInspected(request.verify().task());
      ToTrajectory(request.verify().trajectory());
      break;
    case worker::Request::kPlanJob:
      ToJob(request.plan_job());
      CheckedOptions(request.plan_job().options(), limits);
      break;
    case worker::Request::kVerifyJob:
      ToJob(request.verify_job().job());
      ToPlannerOptions(request.verify_job().job().options(), {});
      ToStepPlans(request.verify_job().steps());
      break;
    case worker::Request::CALL_NOT_SET:
      break;
  }
}

worker::Response DoWork(const Assignment& assignment, const WorkContext& context) {
  const worker::Request& request = assignment.request;
  Work work(assignment, context);
  worker::Response response;
  switch (request.call_case()) {
    case worker::Request::kPlan:
      *response.mutable_plan() = work.Plan(request.plan());
      break;
    case worker::Request::kCheck:
      *response.mutable_check() = work.Check(request.check().task());
      break;
    case worker::Request::kVerify:
      *response.mutable_verify() = work.Verify(request.verify());
      break;
    case worker::Request::kPlanJob:
      *response.mutable_plan_job() = work.PlanJob(request.plan_job());
      break;
    case worker::Request::kVerifyJob:
      *response.mutable_verify_job() = work.VerifyJob(request.verify_job());
      break;
    case worker::Request::CALL_NOT_SET:
      break;
  }
  return response;
}

Worker WorkInProcess(const ServiceOptions& limits, SceneSource scenes) {
  return [limits, scenes = std::move(scenes),
          pool = std::make_shared<ThreadPool>(limits.threads - 1)](const Assignment& assignment) {
    return DoWork(assignment, {.limits = limits, .scenes = scenes, .spare_threads = *pool});
  };
}

}  // namespace insat
