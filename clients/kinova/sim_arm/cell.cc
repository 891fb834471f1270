#include "clients/kinova/sim_arm/cell.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>
#include <variant>

#include "clients/cpp/load_task.h"
#include "clients/kinova/job_start.h"
#include "core/model/errors.h"
#include "core/model/names.h"
#include "core/scene/compile.h"
#include "core/scene/planned_joints.h"
#include "server/service/from_proto.h"
#include "server/service/task_scene.h"

namespace insat::sim_arm {
namespace {

// The task of staying at the start. Its goal and its rules are nothing to a simulated arm.
v1::PlanRequest TaskOfStanding(const v1::PlanJobRequest& job) {
  v1::PlanRequest task = TaskAtStart(job);
  task.mutable_start()->clear_retreat();
  v1::Goal& goal = *task.mutable_goal();
  *goal.mutable_position() = task.start().position();
  *goal.mutable_joints() = task.start().joints();
  if (task.start().has_state()) goal.set_state(task.start().state());
  return task;
}

bool IsLeftOut(const std::string& obstacle, const WorldOptions& options) {
  return options.no_obstacles || std::ranges::count(options.missing, obstacle) > 0;
}

SceneSpec TrueSpec(const v1::Scene& scene, const WorldOptions& options) {
  SceneSpec spec = ToSceneSpec(scene);
  std::vector<std::string> left_out;
  for (const Obstacle& obstacle : spec.obstacles) {
    if (IsLeftOut(obstacle.name, options)) left_out.push_back(obstacle.name);
  }
  const auto is_gone = [&](const std::string& name) {
    return std::ranges::count(left_out, name) > 0;
  };
  std::erase_if(spec.obstacles, [&](const Obstacle& obstacle) { return is_gone(obstacle.name); });
  std::erase_if(spec.ignored_pairs,
                [&](const BodyPair& pair) { return is_gone(pair.first) || is_gone(pair.second); });
  spec.bracing_bodies.clear();  // A rule for plans, which may name an object that is not yet held.
  if (spec.payload) spec.payload->mass *= options.payload_scale;
  for (Payload& payload : spec.payloads) payload.mass *= options.payload_scale;
  return spec;
}

gen3::Layout LayoutOf(const Scene& scene) {
  if (!LinkageOf(scene).empty()) {
    throw InvalidInput("scene.model",
                       "one of its moving joints mimics another, and a Gen3's do not");
  }
  const std::optional<gen3::Layout> layout = gen3::Layout::Of(scene.joint_count());
  if (!layout) {
    throw InvalidInput("scene.joints", fmt::format("the task has {} joints and a Gen3 has 6 or 7",
                                                   scene.joint_count()));
  }
  return *layout;
}

SceneSpec SpecCarrying(v1::Scene scene, const v1::Obstacle& object, const std::string& link,
                       const WorldOptions& options) {
  v1::Payload& payload = *scene.add_payloads();
  payload.set_name(object.name());
  payload.set_link(link);
  payload.set_mass(object.mass());
  *payload.mutable_center_of_mass() = object.center_of_mass();
  *payload.mutable_inertia() = object.inertia();
  SceneSpec spec = TrueSpec(scene, options);
  const auto standing = std::ranges::find(spec.obstacles, object.name(), &Obstacle::name);
  spec.payloads.back().shape = standing->shape;
  spec.payloads.back().parts = standing->parts;
  spec.obstacles.erase(standing);
  return spec;
}

std::vector<GraspPoint> GraspPoints(const v1::PlanJobRequest& job, const std::string& object) {
  std::vector<GraspPoint> points;
  for (const v1::Step& step : job.steps()) {
    if (step.grasp().object() != object) continue;
    for (const v1::GraspPose& pose : step.grasp().poses()) {
      GraspPoint& point = points.emplace_back(GraspPoint{Eigen::Vector3d::Zero()});
      if (pose.position_size() == 3) point.position = Eigen::Vector3d(pose.position().data());
      if (pose.has_closure()) point.closure = pose.closure();
    }
  }
  return points;
}

void AddGripper(const v1::PlanJobRequest& job, v1::Scene scene, const WorldOptions& options,
                Cell& cell) {
  for (int i = 0; i < job.scene().obstacles_size(); ++i) {
    const v1::Obstacle& object = job.scene().obstacles(i);
    if (!IsGrasped(job, object.name()) || IsLeftOut(object.name(), options)) continue;
    if (!(object.mass() > 0) || object.has_points() || object.has_model()) {
      throw InvalidInput(fmt::format("scene.obstacles[{}]", i),
                         "is grasped, so it needs a mass over 0 and a shape of its own");
    }
    cell.objects.push_back(
        {object.name(), CompileScene(SpecCarrying(scene, object, job.gripper().link(), options)),
         GraspPoints(job, object.name())});
  }
  HoldJoints(job.gripper().closed(), scene);
  cell.shut = CompileScene(TrueSpec(scene, options));
}

}  // namespace

Cell LoadCell(const WorldOptions& options) {
  const TaskOrJob file = LoadTaskOrJob(options.task, options.package_paths);
  const auto* job = std::get_if<v1::PlanJobRequest>(&file);
  const v1::PlanRequest task = job ? TaskOfStanding(*job) : std::get<v1::PlanRequest>(file);
  const v1::Scene scene = SceneOfOwnTask(task);
  Cell cell = {.scene = CompileScene(TrueSpec(scene, options))};
  cell.layout = LayoutOf(cell.scene);
  cell.start = CheckProblem(cell.scene, ToProblem(task)).start_position;
  for (const v1::Obstacle& obstacle : scene.obstacles())
    cell.obstacle_names.push_back(obstacle.name());
  for (const std::string& name : options.missing) {
    RequireKnownName("--missing", name, "obstacle", cell.obstacle_names);
  }
  if (job && job->has_gripper()) AddGripper(*job, scene, options, cell);
  return cell;
}

}  // namespace insat::sim_arm
