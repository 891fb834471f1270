#include "clients/kinova/gateway/job_conversion.h"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "clients/kinova/gateway/plan_conversion.h"
#include "clients/kinova/gateway/set_down.h"
#include "clients/kinova/kortex/errors.h"
#include "core/model/errors.h"

namespace insat::gateway {
namespace {

// rad. Within this of a grasp, a gripper is a centimetre or two from it.
constexpr double kAtObject = 0.05;

HeldObject ToHeldObject(const v1::HeldObject& message, const std::string& field) {
  HeldObject object = {.name = kortex::Printable(message.name()),
                       .payload = {.mass = message.mass()}};
  if (!std::isfinite(message.mass()) || message.mass() <= 0) {
    throw InvalidInput(field + "mass", "must be finite and over 0");
  }
  CopyValues(message.center_of_mass(), object.payload.center, field + "center_of_mass");
  if (!message.has_closure()) return object;
  if (!(message.closure() >= 0 && message.closure() <= 1)) {
    throw InvalidInput(field + "closure", "must be from 0 to 1");
  }
  object.closure = message.closure();
  return object;
}

Stage ToStage(const v1::StepPlan& step, std::size_t index, const std::string& field) {
  Stage stage = {.title = fmt::format("steps[{}]", index), .step = index};
  if (!step.name().empty()) stage.title += fmt::format(" (\"{}\")", kortex::Printable(step.name()));
  try {
    stage.plan = ToPlan(step.plan());
  } catch (const InvalidInput& error) {
    throw InvalidInput(field + "plan", error.what());
  }
  if (step.kind() == v1::STEP_KIND_MOVE) return stage;
  stage.opens_first = true;
  if (step.kind() == v1::STEP_KIND_GRASP) {
    stage.closes_on = ToHeldObject(step.object(), field + "object.");
  } else if (step.kind() != v1::STEP_KIND_RELEASE) {
    throw InvalidInput(field + "kind", "must be a move, a grasp or a release");
  }
  return stage;
}

// A plan is only good for the load that it was made with. Returns what is held after the step.
std::optional<std::string> CheckLoadOf(const v1::StepPlan& step,
                                       const std::optional<std::string>& held,
                                       const std::string& field) {
  const auto named = step.has_object() ? std::optional(step.object().name()) : std::nullopt;
  const bool grasps = step.kind() == v1::STEP_KIND_GRASP;
  const bool releases = step.kind() == v1::STEP_KIND_RELEASE;
  if (grasps ? held.has_value() : named != held || (releases && !held)) {
    throw InvalidInput(
        field + "object",
        fmt::format("does not follow from the steps before it, which leave the gripper holding {}",
                    held ? '"' + kortex::Printable(*held) + '"' : "nothing"));
  }
  return releases ? std::nullopt : named;
}

// Marks where `plan` is near `pose`, in which its empty gripper stands at an object.
void MarkNearObject(const Joints& pose, Plan& plan) {
  for (std::size_t i = 0; i < plan.loads.size(); ++i) {
    const double distance = MaxAbs(plan.At(plan.load_times[i]).position - pose);
    plan.loads[i].is_at_object |= distance <= kAtObject;
  }
}

}  // namespace

Job ToJob(const v1::PlanResult& result) { return {.stages = {{.plan = ToPlan(result)}}}; }

Job ToJob(const v1::JobResult& result) {
  if (HasFailed(result.status()) || result.steps().empty()) {
    throw InvalidInput("steps", "there is no plan");
  }
  Job job = {.has_steps = true};
  std::optional<std::string> held;
  std::optional<Joints> released_at;  // Until the next object is held.
  for (int index = 0; index < result.steps_size(); ++index) {
    const v1::StepPlan& step = result.steps(index);
    const std::string field = fmt::format("steps[{}].", index);
    Stage stage = ToStage(step, index, field);
    held = CheckLoadOf(step, held, field);
    const JointModel& joints = stage.plan.joints;
    if (index > 0 && (joints.layout != job.joints().layout ||
                      joints.torque_limit != job.joints().torque_limit)) {
      throw InvalidInput(field + "plan", "has other joints or torque limits than the step before");
    }
    if (step.kind() == v1::STEP_KIND_RELEASE) {
      if (auto set_down = PlanSetDown(job.stages.back().plan, stage.plan, step.object().mass())) {
        job.stages.push_back({std::move(*set_down), stage.title, stage.step});
      } else {
        stage.lets_go_blind = !EndsSetDown(job.stages.back().plan, step.object().mass());
      }
      released_at = stage.plan.At(0).position;
    }
    if (released_at) MarkNearObject(*released_at, stage.plan);
    if (stage.closes_on) {
      MarkNearObject(stage.plan.points.back().position, stage.plan);
      released_at.reset();
    }
    job.stages.push_back(std::move(stage));
  }
  // Every plan before the first grasp was made with the fingers open.
  job.stages.front().opens_first = job.UsesGripper();
  return job;
}

}  // namespace insat::gateway
