#include "server/service/job_from_proto.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "core/model/check_spec.h"
#include "core/model/names.h"
#include "server/service/from_proto.h"
#include "server/service/numbers.h"

namespace insat {
namespace {

constexpr double kGraspPositionTolerance = 0.002;  // m
constexpr double kGraspAngleTolerance = 0.02;      // rad

v1::StraightLine OnGripper(v1::StraightLine line, const v1::Gripper& gripper) {
  if (line.link().empty()) line.set_link(gripper.link());
  return line;
}

v1::Goal GoalOfGrasp(const v1::Grasp& grasp, const v1::GraspPose& stated,
                     const v1::Gripper& gripper) {
  const auto or_default = [](double value, double fallback) {
    return value == 0 ? fallback : value;
  };
  v1::Goal goal;
  v1::GoalPose& pose = *goal.mutable_pose();
  pose.set_link(gripper.link());
  *pose.mutable_position() = stated.position();
  if (stated.position().empty()) pose.mutable_position()->Resize(3, 0);
  *pose.mutable_orientation() = stated.orientation();
  *pose.mutable_roll_pitch_yaw() = stated.roll_pitch_yaw();
  if (stated.has_axis()) *pose.mutable_axis() = stated.axis();
  pose.set_position_tolerance(or_default(stated.position_tolerance(), kGraspPositionTolerance));
  pose.set_angle_tolerance(or_default(stated.angle_tolerance(), kGraspAngleTolerance));
  if (grasp.has_approach()) *goal.mutable_approach() = OnGripper(grasp.approach(), gripper);
  return goal;
}

// `Action` is a move or a grasp.
template <typename Action>
void CopyPathRules(const Action& action, v1::PlanRequest& motion) {
  *motion.mutable_waypoints() = action.waypoints();
  *motion.mutable_constraints() = action.constraints();
  if (action.has_retreat()) *motion.mutable_start()->mutable_retreat() = action.retreat();
}

// The job's version and start, and a goal that is never used.
Problem ToStart(const v1::PlanJobRequest& request) {
  v1::PlanRequest task;
  task.set_format_version(request.format_version());
  *task.mutable_start() = request.start();
  task.mutable_goal()->add_position(0);
  return ToProblem(task);
}

JobStep ToMotionStep(const v1::PlanJobRequest& request, int index, StepKind kind) try {
  Problem motion = ToProblem(MotionOfStep(request, index));
  JobStep step{.name = request.steps(index).name(),
               .kind = kind,
               .retreat = std::move(motion.retreat),
               .waypoints = std::move(motion.waypoints),
               .constraints = std::move(motion.constraints)};
  for (Goal& goal : GoalsOf(motion)) step.targets.push_back({std::move(goal)});
  return step;
} catch (const InvalidInput& error) {
  throw InTermsOfJob(error, kind, index, 0);
}

JobStep ToGraspStep(const v1::PlanJobRequest& request, int index) {
  const v1::Grasp& grasp = request.steps(index).grasp();
  if (grasp.poses().empty()) {
    throw InvalidInput(fmt::format("steps[{}].grasp.poses", index), "is required");
  }
  JobStep step = ToMotionStep(request, index, StepKind::kGrasp);
  step.object = grasp.object();
  for (int i = 0; i < grasp.poses_size(); ++i) {
    step.targets[i].name = grasp.poses(i).name();
    step.targets[i].closure = IfSet(grasp.poses(i).has_closure(), grasp.poses(i).closure());
  }
  return step;
}

JobStep ToStep(const v1::PlanJobRequest& request, int index) {
  const v1::Step& message = request.steps(index);
  if (message.has_move()) return ToMotionStep(request, index, StepKind::kMove);
  if (message.has_grasp()) return ToGraspStep(request, index);
  if (!message.has_release()) {
    throw InvalidInput(fmt::format("steps[{}]", index), "needs a move, a grasp or a release");
  }
  JobStep step{.name = message.name(), .kind = StepKind::kRelease, .targets = {StepTarget()}};
  if (message.release().has_max_drop()) step.max_drop = message.release().max_drop();
  return step;
}

// `spec` is the scene's, and `field` the one that gives the name.
LooseObject ToLooseObject(const v1::Scene& scene, const SceneSpec& spec, const std::string& name,
                          const std::string& field) {
  std::vector<std::string> names;
  for (const v1::Obstacle& obstacle : scene.obstacles()) names.push_back(obstacle.name());
  RequireKnownName(field, name, "obstacle", names);
  const int index = static_cast<int>(std::ranges::find(names, name) - names.begin());
  const v1::Obstacle& obstacle = scene.obstacles(index);
  if (obstacle.has_points() || obstacle.has_model()) {
    throw InvalidInput(field, fmt::format("{} is {}. Only a box, sphere, cylinder, capsule or mesh "
                                          "can be grasped",
                                          QuotedBriefly(name),
                                          obstacle.has_points() ? "a point cloud" : "a model"));
  }
  const std::string own = fmt::format("scene.obstacles[{}]", index);
  if (!obstacle.has_mass())
    throw InvalidInput(own + ".mass", "is required, since a step grasps it");
  if (obstacle.has_friction()) {
    throw InvalidInput(own + ".friction",
                       "does not count for an object that is grasped. Set it on the supports");
  }
  if (obstacle.has_max_contact_force()) {
    throw InvalidInput(own + ".max_contact_force",
                       "cannot be kept for an object that is grasped. Set it on the supports, or "
                       "set scene.max_contact_force");
  }
  return {spec.obstacles[index].placement, obstacle.mass()};
}

// Each step is converted with a copy of the start, and each pose with one of the gripper's name and
// the approach. So these are bounded first.
void CheckSizes(const v1::PlanJobRequest& request) {
  const std::size_t name_bytes = SceneLimits().max_name_bytes;
  RequireAtMost("steps", request.steps_size(), kMaxJobSteps, "steps");
  RequireAtMost("gripper.link", request.gripper().link().size(), name_bytes, "bytes");
  for (int i = 0; i < request.steps_size(); ++i) {
    const v1::Grasp& grasp = request.steps(i).grasp();
    const std::string field = fmt::format("steps[{}].grasp", i);
    RequireAtMost(field + ".poses", grasp.poses_size(), kMaxStepTargets, "poses");
    RequireAtMost(field + ".approach.link", grasp.approach().link().size(), name_bytes, "bytes");
  }
}

void CheckFingers(const v1::Gripper& gripper) {
  const auto names_of = [](const google::protobuf::RepeatedPtrField<v1::HeldJoint>& joints) {
    std::multiset<std::string> names;
    for (const v1::HeldJoint& joint : joints) names.insert(joint.name());
    return names;
  };
  if (names_of(gripper.open()) == names_of(gripper.closed())) return;
  throw InvalidInput("gripper.closed", "must list the same joints as gripper.open");
}

StepKind ToStepKind(v1::StepKind kind, const std::string& field) {
  if (kind == v1::STEP_KIND_MOVE) return StepKind::kMove;
  if (kind == v1::STEP_KIND_GRASP) return StepKind::kGrasp;
  if (kind == v1::STEP_KIND_RELEASE) return StepKind::kRelease;
  throw InvalidInput(field, "must be a move, a grasp or a release");
}

PlanResult ToStoredPlan(const v1::PlanResult& message, const std::string& field) try {
  const auto& names = message.trajectory().joint_names();
  PlanResult plan{.joint_names = {names.begin(), names.end()},
                  .trajectory = ToTrajectory(message.trajectory())};
  if (message.has_goal_index()) plan.goal_index = static_cast<int>(message.goal_index());
  return plan;
} catch (const InvalidInput& error) {
  throw RenameField(error, {{"trajectory", field + ".trajectory"}});
}

}  // namespace

v1::PlanRequest MotionOfStep(const v1::PlanJobRequest& job, int step) {
  v1::PlanRequest motion;
  motion.set_format_version(job.format_version());
  *motion.mutable_start() = job.start();
  if (job.has_options()) *motion.mutable_options() = job.options();
  const v1::Step& stated = job.steps(step);
  if (stated.has_move()) {
    CopyPathRules(stated.move(), motion);
    *motion.mutable_goal() = stated.move().goal();
    *motion.mutable_other_goals() = stated.move().other_goals();
  } else if (stated.has_grasp()) {
    const v1::Grasp& grasp = stated.grasp();
    CopyPathRules(grasp, motion);
    if (grasp.has_retreat()) {
      *motion.mutable_start()->mutable_retreat() = OnGripper(grasp.retreat(), job.gripper());
    }
    for (const v1::GraspPose& pose : grasp.poses()) {
      *(motion.has_goal() ? motion.add_other_goals() : motion.mutable_goal()) =
          GoalOfGrasp(grasp, pose, job.gripper());
    }
  }
  return motion;
}

Job ToJob(const v1::PlanJobRequest& request) {
  Job job{.start = ToStart(request), .gripper = request.gripper().link()};
  CheckSizes(request);
  CheckFingers(request.gripper());
  const SceneSpec spec = ToSceneSpec(request.scene());
  for (int i = 0; i < request.steps_size(); ++i) {
    const JobStep& step = job.steps.emplace_back(ToStep(request, i));
    if (step.kind != StepKind::kGrasp) continue;
    job.objects[step.object] =
        ToLooseObject(request.scene(), spec, step.object, fmt::format("steps[{}].grasp.object", i));
  }
  CheckJob(job);
  return job;
}

HeldObject ToHeldObject(const v1::HeldObject& message, const std::string& field) {
  const auto point = [&](const RepeatedNumbers& numbers, const char* name) {
    return ToArray<3>(numbers, field + name, "[x, y, z]");
  };
  const auto turn = [&](const RepeatedNumbers& numbers, const char* name) {
    return ToArray<4>(numbers, field + name, "a quaternion [w, x, y, z]");
  };
  return {.grip = {.object = message.name(),
                   .target = static_cast<int>(message.grasp()),
                   .placement = {point(message.position(), ".position"),
                                 turn(message.orientation(), ".orientation")},
                   .closure = IfSet(message.has_closure(), message.closure())},
          .mass = message.mass(),
          .center_of_mass = point(message.center_of_mass(), ".center_of_mass"),
          .final_placement = {point(message.final_position(), ".final_position"),
                              turn(message.final_orientation(), ".final_orientation")}};
}

std::vector<StepPlan> ToStepPlans(const StepPlans& messages) {
  std::vector<StepPlan> steps;
  for (const v1::StepPlan& message : messages) {
    const std::string field = fmt::format("steps[{}]", steps.size());
    StepPlan step{.name = message.name(),
                  .kind = ToStepKind(message.kind(), field + ".kind"),
                  .plan = ToStoredPlan(message.plan(), field + ".plan")};
    if (message.has_object()) step.object = ToHeldObject(message.object(), field + ".object");
    steps.push_back(std::move(step));
  }
  return steps;
}

}  // namespace insat
