#include "clients/kinova/gateway/plan_source.h"

#include <algorithm>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>

#include "clients/cpp/documents.h"
#include "clients/cpp/load_task.h"
#include "clients/cpp/planner_client.h"
#include "clients/kinova/gateway/console.h"
#include "clients/kinova/gateway/job_conversion.h"
#include "clients/kinova/gateway/way_to_start.h"
#include "clients/kinova/kortex/errors.h"
#include "core/model/errors.h"

namespace insat::gateway {
namespace {

// Of --start-tolerance: how near to a stored plan's start the way there must end. The rest is for
// the arm's own error.
constexpr double kArrivalShare = 0.25;

// Lowers the speed and acceleration limits of a task to the arm's. The task may leave its own to
// its model, so they are taken from a plan that was made for it.
void KeepWithin(const ArmInfo& arm, const Layout& layout, const v1::Trajectory& planned,
                v1::Scene& scene) {
  auto& joints = *scene.mutable_joints();
  if (joints.empty()) {
    for (const std::string& name : planned.joint_names()) joints.Add()->set_name(name);
  }
  for (const std::size_t slot : layout.slots()) {
    const int j = layout.IndexOf(slot);
    double velocity = arm.speed_limit[slot];
    double acceleration = arm.acceleration_limit[slot];
    const auto lower_to = [&](const auto& own) {
      if (own.has_velocity_limit()) velocity = std::min(velocity, own.velocity_limit());
      if (own.has_acceleration_limit()) {
        acceleration = std::min(acceleration, own.acceleration_limit());
      }
    };
    lower_to(joints[j]);
    if (j < planned.joints_size()) lower_to(planned.joints(j));
    joints[j].set_velocity_limit(velocity);
    joints[j].set_acceleration_limit(acceleration);
  }
}

// Its retreat stays.
void StartAtRest(const Joints& position, const Layout& layout, v1::Start& start) {
  start.clear_position();
  start.clear_velocity();
  start.clear_joints();
  start.clear_state();
  for (const std::size_t joint : layout.slots()) start.add_position(position[joint]);
}

void StartAsPlanned(const v1::Trajectory& trajectory, v1::Start& start) {
  start.clear_joints();
  *start.mutable_position() = trajectory.points(0).position();
}

// What differs between a single motion and a job.
v1::PlanResult Call(const PlannerClient& client, const v1::PlanRequest& task) {
  return client.Plan(task);
}
v1::JobResult Call(const PlannerClient& client, const v1::PlanJobRequest& job) {
  return client.PlanJob(job);
}
const v1::Trajectory& FirstTrajectory(const v1::PlanResult& result) { return result.trajectory(); }
const v1::Trajectory& FirstTrajectory(const v1::JobResult& result) {
  return result.steps(0).plan().trajectory();
}
void Save(const std::filesystem::path& path, const v1::PlanResult& result) {
  WritePlanFile(path, result);
}
void Save(const std::filesystem::path& path, const v1::JobResult& result) {
  WriteJobPlanFile(path, result);
}

// What a server finds wrong with a stored plan for this task, from the plan's own start.
std::optional<std::string> FindFault(const PlannerClient& client, const v1::PlanRequest& task,
                                     const v1::PlanResult& stored) {
  v1::VerifyRequest request;
  *request.mutable_task() = task;
  StartAsPlanned(stored.trajectory(), *request.mutable_task()->mutable_start());
  *request.mutable_trajectory() = stored.trajectory();
  const v1::VerifyResponse verdict = client.Verify(request);
  if (verdict.holds()) return std::nullopt;
  return verdict.faults().empty() ? "" : verdict.faults(0);
}
std::optional<std::string> FindFault(const PlannerClient& client, const v1::PlanJobRequest& job,
                                     const v1::JobResult& stored) {
  v1::VerifyJobRequest request;
  *request.mutable_job() = job;
  StartAsPlanned(FirstTrajectory(stored), *request.mutable_job()->mutable_start());
  *request.mutable_steps() = stored.steps();
  const v1::VerifyJobResponse verdict = client.VerifyJob(request);
  if (verdict.holds()) return std::nullopt;
  for (const v1::VerifyResponse& step : verdict.steps()) {
    if (!step.faults().empty()) return step.faults(0);
  }
  return "";
}
std::optional<std::string> FindFault(const PlannerClient& /*client*/, const auto& /*task*/,
                                     const auto& /*stored*/) {
  return "only one of the two is of a job";
}

// A server, and the file that it is to plan from.
class RemotePlanner {
 public:
  RemotePlanner(const std::filesystem::path& path, const PlanningOptions& options)
      : path_(path),
        task_(LoadTaskOrJob(path, options.package_paths)),
        save_plan_(options.save_plan),
        client_(options.connection) {
    if (!save_plan_.empty()) CheckWritable(save_plan_);
  }

  const TaskOrJob& task() const { return task_; }

  // For a Gen3 that is at `position`.
  Job PlanFrom(const Joints& position, const ArmInfo& arm, auto request) const {
    const Layout layout = Layout::Of(arm.joint_count).value_or(Layout());
    StartAtRest(position, layout, *request.mutable_start());
    auto result = Solve(request);
    const auto is_too_quick = [&](const Stage& stage) {
      return !ObjectionsToPace(arm, stage.plan).empty();
    };
    if (const Job job = ToJob(result);
        job.joints().layout == layout && std::ranges::any_of(job.stages, is_too_quick)) {
      Say("the arm's speed or acceleration limits are below the task's. Planning within the arm's");
      KeepWithin(arm, layout, FirstTrajectory(result), *request.mutable_scene());
      result = Solve(request);
    }
    if (!save_plan_.empty()) Save(save_plan_, result);
    return ToJob(result);
  }

  // The task's scene is all that keeps the way to a plan's start clear, so it must be the plan's
  // own.
  void RequireMadeFor(const AnyPlan& stored) const {
    const auto find = [&](const auto& task, const auto& plan) {
      return Ask([&] { return FindFault(client_, task, plan); });
    };
    if (const std::optional<std::string> fault = std::visit(find, task_, stored)) {
      throw Refusal("the stored plan does not hold for the task that --go-to-start names: " +
                    kortex::Printable(*fault));
    }
  }

 private:
  template <typename Request>
  auto Solve(const Request& request) const
      -> decltype(Call(std::declval<PlannerClient>(), request)) {
    auto result = Ask([&] { return Call(client_, request); });
    if (result.status() != v1::PLAN_STATUS_SOLVED) throw Refusal(result.message());
    return result;
  }

  template <typename Question>
  std::invoke_result_t<Question> Ask(const Question& question) const {
    try {
      return question();
    } catch (const CallError& error) {
      if (error.code == grpc::StatusCode::INVALID_ARGUMENT) throw FileError(path_, error.what());
      throw;
    }
  }

  std::filesystem::path path_;
  TaskOrJob task_;
  std::filesystem::path save_plan_;
  PlannerClient client_;
};

Job ToStoredJob(const AnyPlan& stored, const std::filesystem::path& path) {
  try {
    return std::visit([](const auto& result) { return ToJob(result); }, stored);
  } catch (const InvalidInput& error) {
    throw FileError(path, error.what());
  }
}

}  // namespace

Job ReadJob(const std::filesystem::path& path) { return ToStoredJob(ReadAnyPlanFile(path), path); }

Job RequestJob(const std::filesystem::path& task, const PlanningOptions& options,
               const std::function<Survey()>& survey_arm) {
  const RemotePlanner planner(task, options);
  const Survey survey = survey_arm();
  Say("planning from where the arm is");
  return std::visit(
      [&](const auto& request) {
        return planner.PlanFrom(survey.state.position, survey.info, request);
      },
      planner.task());
}

Job ReadJobWithWayToStart(const std::filesystem::path& path, const std::filesystem::path& task,
                          const PlanningOptions& options, const PlayOptions& play,
                          const std::function<Survey()>& survey_arm) {
  const AnyPlan stored = ReadAnyPlanFile(path);
  Job job = ToStoredJob(stored, path);
  const RemotePlanner planner(task, options);
  Stage& first = job.stages.front();
  const Joints& start = first.plan.points.front().position;
  const v1::PlanRequest way =
      TaskOfWay(planner.task(), start, job.joints().layout, kArrivalShare * play.start_tolerance);
  planner.RequireMadeFor(stored);
  const Survey survey = survey_arm();
  Require(ObjectionsToStages(survey, job, play));
  if (ObjectionsToStart(survey.state.position, first.plan, play).empty()) {
    Say("the arm is at the start already");
    return job;
  }
  Say("planning the way from where the arm is to the start");
  // The arm counts no turns, and the task may give an endless joint a range.
  const Joints position = survey.state.position + TurnsTowards(survey.state.position, start);
  Plan plan = planner.PlanFrom(position, survey.info, way).stages.front().plan;
  if (first.title.empty()) first.title = "the stored plan";
  job.stages.insert(job.stages.begin(), {.plan = std::move(plan),
                                         .title = "the move to the start",
                                         .step = std::nullopt,
                                         .opens_first = job.UsesGripper()});
  return job;
}

}  // namespace insat::gateway
