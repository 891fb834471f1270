#include "clients/kinova/gateway/way_to_start.h"

#include <algorithm>
#include <variant>

#include "core/model/errors.h"

namespace insat::gateway {
namespace {

v1::PlanRequest RulesOfWay(const v1::PlanRequest& task) {
  v1::PlanRequest way;
  *way.mutable_scene() = task.scene();
  *way.mutable_constraints() = task.constraints();
  return way;
}

// The fingers are open, and nothing may touch an object that is to be grasped.
v1::PlanRequest RulesOfWay(const v1::PlanJobRequest& job) {
  v1::PlanRequest way;
  v1::Scene& scene = *way.mutable_scene() = job.scene();
  scene.mutable_held_joints()->MergeFrom(job.gripper().open());
  for (v1::Obstacle& obstacle : *scene.mutable_obstacles()) {
    const auto grasps_it = [&](const v1::Step& step) {
      return step.has_grasp() && step.grasp().object() == obstacle.name();
    };
    if (std::ranges::any_of(job.steps(), grasps_it)) obstacle.set_keep_off(true);
  }
  return way;
}

void CheckStartIsTheArms(const v1::Start& start, const Layout& layout) {
  if (start.state().empty() && start.joints().size() <= layout.size()) return;
  throw InvalidInput("start",
                     "may place joints besides the arm's, and the way there must know of them. "
                     "List the arm's alone, and put the others in scene.held_joints");
}

}  // namespace

v1::PlanRequest TaskOfWay(const TaskOrJob& task_or_job, const Joints& start, const Layout& layout,
                          double tolerance) {
  const auto way_of = [&](const auto& request) {
    CheckStartIsTheArms(request.start(), layout);
    v1::PlanRequest way = RulesOfWay(request);
    *way.mutable_options() = request.options();
    return way;
  };
  v1::PlanRequest way = std::visit(way_of, task_or_job);
  for (const std::size_t joint : layout.slots()) way.mutable_goal()->add_position(start[joint]);
  way.mutable_goal()->set_tolerance(tolerance);
  return way;
}

}  // namespace insat::gateway
