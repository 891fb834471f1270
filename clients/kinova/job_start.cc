#include "clients/kinova/job_start.h"

#include <algorithm>

namespace insat {

v1::PlanRequest TaskAtStart(const v1::PlanJobRequest& job) {
  v1::PlanRequest task;
  *task.mutable_scene() = job.scene();
  *task.mutable_start() = job.start();
  *task.mutable_options() = job.options();
  HoldJoints(job.gripper().open(), *task.mutable_scene());
  for (v1::Obstacle& obstacle : *task.mutable_scene()->mutable_obstacles()) {
    if (IsGrasped(job, obstacle.name())) obstacle.set_keep_off(true);
  }
  return task;
}

bool IsGrasped(const v1::PlanJobRequest& job, const std::string& name) {
  return std::ranges::any_of(job.steps(), [&](const v1::Step& step) {
    return step.has_grasp() && step.grasp().object() == name;
  });
}

void HoldJoints(const google::protobuf::RepeatedPtrField<v1::HeldJoint>& joints, v1::Scene& scene) {
  auto& held = *scene.mutable_held_joints();
  for (const v1::HeldJoint& joint : joints) {
    const auto found = std::ranges::find(held, joint.name(), &v1::HeldJoint::name);
    (found == held.end() ? *held.Add() : *found) = joint;
  }
}

}  // namespace insat
