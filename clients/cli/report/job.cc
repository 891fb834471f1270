#include "clients/cli/report/job.h"

#include <fmt/core.h>

#include <set>
#include <string>
#include <utility>

#include "clients/cli/report/ends.h"
#include "clients/cli/report/geometry.h"
#include "clients/cli/report/json_list.h"
#include "clients/cli/report/motion.h"
#include "clients/cli/report/result.h"
#include "clients/cli/report/rule_list.h"
#include "clients/cli/step_names.h"
#include "clients/cli/summary.h"
#include "server/service/from_proto.h"
#include "server/service/job_from_proto.h"
#include "server/service/job_scene.h"
#include "server/service/job_steps.h"

namespace insat {
namespace {

v1::Scene SceneOfJob(const v1::PlanJobRequest& job, const CellState& cell) {
  return JobScene(job, ToJob(job), CompileInProcess(), [] { return false; }).In(cell);
}

// A task that goes nowhere, for drawing the arm at `start`.
v1::PlanRequest TaskOfStanding(v1::Scene scene, const v1::Start& start) {
  v1::PlanRequest task;
  *task.mutable_scene() = std::move(scene);
  *task.mutable_start() = start;
  v1::Goal& goal = *task.mutable_goal();
  *goal.mutable_position() = start.position();
  *goal.mutable_joints() = start.joints();
  if (start.has_state()) goal.set_state(start.state());
  return task;
}

std::set<std::string> LooseObjects(const v1::PlanJobRequest& job) {
  std::set<std::string> names;
  for (const v1::Step& step : job.steps()) {
    if (step.has_grasp()) names.insert(step.grasp().object());
  }
  return names;
}

// The poses of the bodies of a grasp's own `scene`, once the fingers have closed at its end.
Json::Value HoldingPoses(const v1::PlanJobRequest& job, v1::Scene scene,
                         const v1::StepPlan& grasp) {
  const CellState holding{.grip = ToHeldObject(grasp.object(), "object").grip};
  *scene.mutable_held_joints() = SceneOfJob(job, holding).held_joints();
  v1::Start end;
  *end.mutable_position() = grasp.plan().trajectory().points().rbegin()->position();
  const v1::PlanRequest task = TaskOfStanding(std::move(scene), end);
  return DescribeInScene(
      task, [&](const Scene& closed) { return DescribeStart(closed, ToProblem(task)); })["start"];
}

void AddReplay(const v1::PlanJobRequest& job, const StepPlans& plans, int step, double frame_time,
               Json::Value& described) try {
  if (plans[step].plan().trajectory().points().empty())
    throw InvalidInput("trajectory", "is empty");
  const v1::PlanRequest task = TaskOfStep(job, plans, step);
  Json::Value replay = DescribeInScene(task, [&](const Scene& scene) {
    Json::Value result = DescribeResult(scene, task, plans[step].plan(), frame_time);
    result["bodies"] = BodyNameList(scene.model());
    return result;
  });
  for (const char* key : {"bodies", "motion", "path", "robustness"})
    described[key].swap(replay[key]);
  described["opens"] = job.steps(step).has_release();
  described["action"] = DescribeAction(job, step, plans[step]);
  if (job.steps(step).has_grasp())
    described["holding"] = HoldingPoses(job, task.scene(), plans[step]);
} catch (const InvalidInput& error) {
  throw InvalidInput(StepLabel(job, step), error.what());
}

}  // namespace

Json::Value DescribeJob(const v1::PlanJobRequest& job) {
  const v1::PlanRequest task = TaskOfStanding(SceneOfJob(job, {}), job.start());
  Json::Value report = DescribeInScene(task, [&](const Scene& scene) {
    Json::Value cell = DescribeStart(scene, ToProblem(task));
    cell["shapes"] = DescribeShapes(scene, LooseObjects(job));
    cell["joints"] = DescribeJoints(scene);
    cell["bodies"] = BodyNameList(scene.model());
    cell["notes"] = JsonList(scene.notes());
    return cell;
  });
  report["steps"] = report["attempts"] = Json::arrayValue;
  for (int i = 0; i < job.steps_size(); ++i) {
    Json::Value& step = report["steps"].append(Json::objectValue);
    step["name"] = job.steps(i).name();
    step["label"] = StepLabel(job, i);
    step["action"] = DescribeAction(job, i);
    step["rules"] = JsonList(ListRules(job, i));
    const auto& place = job.steps(i).move().goal().pose().position();
    if (place.size() == 3) report["path"]["places"].append(JsonList(place));
  }
  return report;
}

Json::Value DescribeJob(const v1::PlanJobRequest& job, const v1::JobResult& result,
                        const v1::VerifyJobResponse& verdict) {
  if (!result.steps().empty() && result.steps_size() != job.steps_size()) {
    throw InvalidInput("steps",
                       fmt::format("the plan has {} and the job {}. Is the plan for another job?",
                                   result.steps_size(), job.steps_size()));
  }
  Json::Value report = DescribeJob(job);
  report["status"] = v1::PlanStatus_Name(result.status());
  report["message"] = result.message();
  if (!result.notes().empty()) report["notes"] = JsonList(result.notes());
  report["statistics"] = AsJson(result.statistics());
  for (const v1::FailedAttempt& failed : result.failed_attempts()) {
    Json::Value& attempt = report["attempts"].append(Json::objectValue);
    attempt["choice"] = DescribeAttempt(job, failed);
    attempt["reason"] = failed.message();
  }
  for (int i = 0; i < verdict.steps_size(); ++i) {
    for (const std::string& fault : verdict.steps(i).faults()) {
      report["faults"].append(StepLabel(job, i) + ": " + fault);
    }
  }
  double duration = 0;
  for (const v1::StepPlan& step : result.steps()) duration += Duration(step.plan());
  for (int i = 0; i < result.steps_size(); ++i) {
    AddReplay(job, result.steps(), i, FrameTime(duration), report["steps"][i]);
  }
  return report;
}

}  // namespace insat
