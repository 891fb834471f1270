#include "server/service/job_to_proto.h"

#include <algorithm>

#include "proto/insat/v1/protocol.h"
#include "server/service/numbers.h"
#include "server/service/to_proto.h"

namespace insat {
namespace {

v1::StepKind ToProto(StepKind kind) {
  switch (kind) {
    case StepKind::kMove:
      return v1::STEP_KIND_MOVE;
    case StepKind::kGrasp:
      return v1::STEP_KIND_GRASP;
    case StepKind::kRelease:
      return v1::STEP_KIND_RELEASE;
  }
  return v1::STEP_KIND_UNSPECIFIED;
}

v1::HeldObject ToProto(const HeldObject& object) {
  v1::HeldObject message;
  message.set_name(ToWireText(object.grip.object));
  message.set_grasp(object.grip.target);
  message.set_mass(object.mass);
  Assign(message.mutable_position(), object.grip.placement.position);
  Assign(message.mutable_orientation(), object.grip.placement.orientation);
  Assign(message.mutable_center_of_mass(), object.center_of_mass);
  if (object.grip.closure) message.set_closure(*object.grip.closure);
  Assign(message.mutable_final_position(), object.final_placement.position);
  Assign(message.mutable_final_orientation(), object.final_placement.orientation);
  return message;
}

v1::FailedAttempt ToProto(const FailedAttempt& failure) {
  v1::FailedAttempt message;
  for (const auto& [step, target] : failure.grasps) {
    v1::GraspChoice& choice = *message.add_grasps();
    choice.set_step(step);
    choice.set_pose(target);
  }
  message.set_step(failure.step);
  message.set_status(insat::ToProto(failure.status));
  message.set_message(ToWireText(failure.message));
  return message;
}

}  // namespace

v1::JobResult ToProto(const JobResult& result) {
  v1::JobResult message;
  message.set_format_version(kFormatVersion);
  message.set_status(ToProto(result.status));
  message.set_message(ToWireText(result.message));
  *message.mutable_statistics() = ToProto(Progress{.statistics = result.statistics}).statistics();
  for (const StepPlan& step : result.steps) {
    v1::StepPlan& added = *message.add_steps();
    added.set_name(ToWireText(step.name));
    added.set_kind(ToProto(step.kind));
    *added.mutable_plan() = ToProto(step.plan);
    if (step.object) *added.mutable_object() = ToProto(*step.object);
  }
  for (const FailedAttempt& failure : result.failed_attempts) {
    *message.add_failed_attempts() = ToProto(failure);
  }
  for (const std::string& note : result.notes) message.add_notes(ToWireText(note));
  return message;
}

v1::VerifyJobResponse ToProto(const std::vector<Verdict>& verdicts) {
  v1::VerifyJobResponse message;
  message.set_holds(std::ranges::all_of(verdicts, &Verdict::holds));
  for (const Verdict& verdict : verdicts) *message.add_steps() = ToProto(verdict);
  return message;
}

}  // namespace insat
