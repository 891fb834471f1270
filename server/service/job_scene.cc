#include "server/service/job_scene.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "server/service/numbers.h"
#include "server/service/task_scene.h"

namespace insat {
namespace {

// `Solid` is an obstacle or a payload.
template <typename Solid>
void Place(const Placement& placement, Solid& solid) {
  solid.clear_roll_pitch_yaw();
  Assign(solid.mutable_position(), placement.position);
  Assign(solid.mutable_orientation(), placement.orientation);
}

v1::Payload AsPayload(const v1::Obstacle& obstacle) {
  v1::Payload payload;
  payload.set_name(obstacle.name());
  payload.set_mass(obstacle.mass());
  *payload.mutable_center_of_mass() = obstacle.center_of_mass();
  *payload.mutable_inertia() = obstacle.inertia();
  if (obstacle.has_box()) *payload.mutable_box() = obstacle.box();
  if (obstacle.has_sphere()) *payload.mutable_sphere() = obstacle.sphere();
  if (obstacle.has_cylinder()) *payload.mutable_cylinder() = obstacle.cylinder();
  if (obstacle.has_capsule()) *payload.mutable_capsule() = obstacle.capsule();
  if (obstacle.has_mesh()) *payload.mutable_mesh() = obstacle.mesh();
  return payload;
}

}  // namespace

JobScene::JobScene(const v1::PlanJobRequest& request, const Job& job, const SceneSource& scenes,
                   const StopCondition& abandoned)
    : request_(request) {
  v1::PlanRequest task;
  *task.mutable_start() = request.start();
  v1::Scene& scene = *task.mutable_scene() = request.scene();
  scene.mutable_held_joints()->MergeFrom(request.gripper().open());
  for (const auto& [name, object] : job.objects) {
    scene.mutable_obstacles(IndexOf(name))->set_keep_off(true);
  }
  // A goal that is given by its joints says which are planned, as in a task. A place does not.
  const auto by_joints = std::ranges::find_if(request.steps(), [](const v1::Step& step) {
    return step.has_move() && !step.move().goal().has_pose();
  });
  if (by_joints != request.steps().end()) {
    *task.mutable_goal() = by_joints->move().goal();
  } else {
    task.mutable_goal()->mutable_pose()->mutable_position()->Resize(3, 0);
  }
  try {
    at_start_ = SceneOfTask(task, scenes, abandoned);
  } catch (const InvalidInput& error) {
    throw InTermsOfJob(error, {});
  }
}

int JobScene::IndexOf(const std::string& object) const {
  const auto& obstacles = request_.scene().obstacles();
  return static_cast<int>(std::ranges::find(obstacles, object, &v1::Obstacle::name) -
                          obstacles.begin());
}

int JobScene::ClosedIndexOf(int finger) const {
  const auto& closed = request_.gripper().closed();
  return static_cast<int>(
      std::ranges::find(closed, request_.gripper().open(finger).name(), &v1::HeldJoint::name) -
      closed.begin());
}

v1::Scene JobScene::In(const CellState& cell) const {
  v1::Scene scene = at_start_;
  for (const auto& [object, placement] : cell.moved) {
    Place(placement, *scene.mutable_obstacles(IndexOf(object)));
  }
  if (cell.grip) PickUp(*cell.grip, scene);
  return scene;
}

void JobScene::PickUp(const Grip& grip, v1::Scene& scene) const {
  const v1::Gripper& gripper = request_.gripper();
  const int index = IndexOf(grip.object);
  v1::Payload& payload = *scene.add_payloads() = AsPayload(scene.obstacles(index));
  payload.set_link(gripper.link());
  Place(grip.placement, payload);
  scene.mutable_obstacles()->DeleteSubrange(index, 1);
  if (!grip.closure) return;
  for (int i = 0; i < gripper.open_size(); ++i) {
    scene.mutable_held_joints(request_.scene().held_joints_size() + i)
        ->set_position(std::lerp(gripper.open(i).position(),
                                 gripper.closed(ClosedIndexOf(i)).position(), *grip.closure));
  }
}

// A scene with a grip is compiled only after the one without, so what is wrong with it is the grip.
InvalidInput JobScene::InTermsOfJob(const InvalidInput& error, const CellState& cell) const {
  const v1::Scene& stated = request_.scene();
  FieldNames names;
  for (int i = 0; i < request_.gripper().open_size(); ++i) {
    names.emplace_back(fmt::format("scene.held_joints[{}]", stated.held_joints_size() + i),
                       cell.grip ? fmt::format("gripper.closed[{}]", ClosedIndexOf(i))
                                 : fmt::format("gripper.open[{}]", i));
  }
  if (cell.grip) {
    const std::string payload = fmt::format("scene.payloads[{}]", stated.payloads_size());
    names.emplace_back(payload + ".link", "gripper.link");
    names.emplace_back(payload, fmt::format("scene.obstacles[{}]", IndexOf(cell.grip->object)));
  }
  return RenameField(error, names);
}

}  // namespace insat
