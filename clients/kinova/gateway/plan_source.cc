#include "clients/kinova/gateway/plan_source.h"

#include <algorithm>

#include "clients/cpp/documents.h"
#include "clients/cpp/load_task.h"
#include "clients/cpp/planner_client.h"
#include "clients/kinova/gateway/plan_conversion.h"
#include "core/model/errors.h"

namespace insat::gateway {
namespace {

// Lowers the speed and acceleration limits of a task to the arm's. The task may leave its own to
// its model, so they are taken from a plan that was made for it.
void KeepWithin(const ArmInfo& arm, const v1::Trajectory& planned, v1::PlanRequest& request) {
  auto& joints = *request.mutable_scene()->mutable_joints();
  if (joints.empty()) {
    for (const std::string& name : planned.joint_names()) joints.Add()->set_name(name);
  }
  for (int j = 0; j < joints.size(); ++j) {
    double velocity = arm.speed_limit.at(j);
    double acceleration = arm.acceleration_limit.at(j);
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

}  // namespace

Plan ReadPlan(const std::filesystem::path& path) {
  const v1::PlanResult result = ReadPlanFile(path);
  try {
    return ToPlan(result);
  } catch (const InvalidInput& error) {
    throw FileError(path, error.what());
  }
}

Plan RequestPlan(const std::filesystem::path& task, const PlanningOptions& options,
                 const std::function<Survey()>& survey_arm,
                 const std::function<void(const std::string&)>& say) {
  v1::PlanRequest request = LoadTask(task, options.package_paths);
  if (!options.save_plan.empty()) CheckWritable(options.save_plan);
  const PlannerClient client(options.connection);
  const Survey survey = survey_arm();
  say("planning from where the arm is");
  request.clear_start();
  for (const double angle : survey.state.position) request.mutable_start()->add_position(angle);
  const auto solve = [&] {
    try {
      v1::PlanResult result = client.Plan(request);
      if (result.status() != v1::PLAN_STATUS_SOLVED) throw NoPlan(result.message());
      return result;
    } catch (const CallError& error) {
      if (error.code == grpc::StatusCode::INVALID_ARGUMENT) throw FileError(task, error.what());
      throw;
    }
  };
  v1::PlanResult result = solve();
  if (!ObjectionsToPace(survey.info, ToPlan(result)).empty()) {
    say("the arm's speed or acceleration limits are below the task's. Planning within the arm's");
    KeepWithin(survey.info, result.trajectory(), request);
    result = solve();
  }
  if (!options.save_plan.empty()) WritePlanFile(options.save_plan, result);
  return ToPlan(result);
}

}  // namespace insat::gateway
