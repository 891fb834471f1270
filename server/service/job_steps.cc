#include "server/service/job_steps.h"

#include <fmt/core.h>

#include "server/service/job_from_proto.h"
#include "server/service/job_scene.h"
#include "server/service/numbers.h"

namespace insat {
namespace {

HeldObject StoredObject(const Job& job, const StepPlans& plans, int step) {
  const std::string field = fmt::format("steps[{}].object", step);
  HeldObject object = ToHeldObject(plans[step].object(), field);
  if (job.objects.contains(object.grip.object)) return object;
  throw InvalidInput(field + ".name", "is nothing that the job grasps");
}

CellState CellDuring(const Job& job, const StepPlans& plans, int step) {
  CellState cell;
  for (int i = 0; i < step; ++i) {
    if (job.steps[i].kind == StepKind::kRelease) {
      cell.grip.reset();
    } else if (job.steps[i].kind == StepKind::kGrasp || cell.grip) {
      const HeldObject object = StoredObject(job, plans, i);
      cell.grip = object.grip;
      cell.moved[object.grip.object] = object.final_placement;
    }
  }
  if (job.steps[step].kind == StepKind::kRelease) cell.grip.reset();
  return cell;
}

void StartAfter(const StepPlans& plans, int step, v1::Start& start) {
  const auto& points = plans[step].plan().trajectory().points();
  if (points.empty()) {
    throw InvalidInput(fmt::format("steps[{}].plan.trajectory.points", step), "is required");
  }
  start.clear_velocity();
  start.clear_joints();
  start.clear_state();
  *start.mutable_position() = points.rbegin()->position();
}

// Keeps the chosen one of a grasp's poses, in the cell's frame.
void AimAtGrasp(const JobStep& grasp, int target, const Placement& object, v1::PlanRequest& task) {
  if (target > 0) *task.mutable_goal() = task.other_goals(target - 1);
  task.clear_other_goals();
  const GoalPose placed =
      InFrameOfCell(grasp.targets[target].goal.pose.value_or(GoalPose()), object);
  v1::GoalPose& pose = *task.mutable_goal()->mutable_pose();
  pose.clear_roll_pitch_yaw();
  Assign(pose.mutable_position(), placed.position);
  if (placed.orientation) Assign(pose.mutable_orientation(), *placed.orientation);
  if (placed.axis) Assign(pose.mutable_axis()->mutable_direction(), placed.axis->direction);
}

}  // namespace

v1::PlanRequest TaskOfStep(const v1::PlanJobRequest& job, const StepPlans& plans, int step) {
  const Job checked = ToJob(job);
  if (step < 0 || step >= std::min(job.steps_size(), plans.size())) {
    throw InvalidInput("steps", fmt::format("has no step {} with a plan", step));
  }
  const CellState cell = CellDuring(checked, plans, step);
  v1::PlanRequest task = MotionOfStep(job, step);
  *task.mutable_scene() = JobScene(job, checked, CompileInProcess(), [] { return false; }).In(cell);
  if (step > 0) StartAfter(plans, step - 1, *task.mutable_start());
  const JobStep& stated = checked.steps[step];
  if (stated.kind == StepKind::kRelease) {
    *task.mutable_goal()->mutable_position() = task.start().position();
  } else if (stated.kind == StepKind::kGrasp) {
    const std::uint32_t target = plans[step].object().grasp();
    if (target >= stated.targets.size()) {
      throw InvalidInput(fmt::format("steps[{}].object.grasp", step), "is none of the job's poses");
    }
    AimAtGrasp(stated, static_cast<int>(target), PlacementOf(checked, cell, stated.object), task);
  }
  return task;
}

}  // namespace insat
