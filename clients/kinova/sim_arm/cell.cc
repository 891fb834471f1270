#include "clients/kinova/sim_arm/cell.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>
#include <variant>

#include "clients/cpp/load_task.h"
#include "core/model/errors.h"
#include "core/model/names.h"
#include "core/scene/compile.h"
#include "core/scene/planned_joints.h"
#include "server/service/from_proto.h"
#include "server/service/job_from_proto.h"
#include "server/service/job_scene.h"
#include "server/service/task_scene.h"

namespace insat::sim_arm {
namespace {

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

Cell CellOf(const v1::Scene& scene, const Problem& problem, const WorldOptions& options) {
  Cell cell = {.scene = CompileScene(TrueSpec(scene, options))};
  cell.layout = LayoutOf(cell.scene);
  cell.start = CheckProblem(cell.scene, problem).start_position;
  for (const v1::Obstacle& obstacle : scene.obstacles())
    cell.obstacle_names.push_back(obstacle.name());
  for (const std::string& name : options.missing) {
    RequireKnownName("--missing", name, "obstacle", cell.obstacle_names);
  }
  return cell;
}

Cell CellOf(const v1::PlanRequest& task, const WorldOptions& options) {
  return CellOf(SceneOfOwnTask(task), ToProblem(task), options);
}

// Of staying at a job's start.
Problem ProblemOfStanding(const Problem& start) {
  return {.start_position = start.start_position,
          .goal_position = start.start_position,
          .start_joints = start.start_joints,
          .goal_joints = start.start_joints,
          .start_state = start.start_state,
          .goal_state = start.start_state};
}

std::vector<GraspPoint> GraspPoints(const Job& job, const std::string& object) {
  std::vector<GraspPoint> points;
  for (const JobStep& step : job.steps) {
    for (const StepTarget& target : step.targets) {
      if (step.object != object || !target.goal.pose) continue;
      points.push_back({Eigen::Vector3d(target.goal.pose->position.data()), target.closure});
    }
  }
  return points;
}

Cell CellOf(const v1::PlanJobRequest& request, const WorldOptions& options) {
  const Job job = ToJob(request);
  const JobScene scenes(request, job, CompileInProcess(), [] { return false; });
  Cell cell = CellOf(scenes.In({}), ProblemOfStanding(job.start), options);
  const auto carrying = [&](const std::string& object, double closure) {
    const CellState state = {.grip = Grip{.object = object, .closure = closure}};
    try {
      return CompileScene(TrueSpec(scenes.In(state), options));
    } catch (const InvalidInput& error) {
      throw scenes.InTermsOfJob(error, state);
    }
  };
  for (const auto& [name, object] : job.objects) {
    if (!cell.shut) cell.shut = carrying(name, 1);
    if (IsLeftOut(name, options)) continue;
    cell.objects.push_back({name, carrying(name, 0), GraspPoints(job, name)});
  }
  return cell;
}

}  // namespace

Cell LoadCell(const WorldOptions& options) {
  return std::visit([&](const auto& request) { return CellOf(request, options); },
                    LoadTaskOrJob(options.task, options.package_paths));
}

}  // namespace insat::sim_arm
