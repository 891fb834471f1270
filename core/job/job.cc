#include "core/job/job.h"

#include <fmt/core.h>

#include <string_view>
#include <utility>

#include "core/model/check_spec.h"
#include "core/model/names.h"
#include "core/model/placement.h"

namespace insat {
namespace {

// m. Later steps take a released object to be where it was let go, so it must not fall far.
constexpr double kMaxDrop = 0.01;

std::string ActionField(StepKind kind, int step) {
  constexpr std::array kActions = {"move", "grasp", "release"};
  return fmt::format("steps[{}].{}", step, kActions[static_cast<int>(kind)]);
}

std::string TargetField(StepKind kind, int step, int target) {
  const std::string action = ActionField(kind, step);
  if (kind == StepKind::kGrasp) return fmt::format("{}.poses[{}]", action, target);
  return action + "." + GoalField(target);
}

void RequireUpTo(const std::string& field, double value, double most, const char* unit) {
  if (value >= 0 && value <= most) return;
  throw InvalidInput(field, fmt::format("is {}, and must be from 0 to {}{}", value, most, unit));
}

void RequireShortName(const std::string& owner, const std::string& name) {
  RequireAtMost(owner + ".name", name.size(), SceneLimits().max_name_bytes, "bytes");
}

void CheckGrasp(const Job& job, int index) {
  const JobStep& step = job.steps[index];
  const std::string field = ActionField(step.kind, index);
  if (job.gripper.empty()) throw InvalidInput("gripper.link", "is required, since a step grasps");
  if (!job.objects.contains(step.object)) {
    throw InvalidInput(field + ".object", QuotedBriefly(step.object) + " is no loose object");
  }
  RequireAtMost(field + ".poses", step.targets.size(), kMaxStepTargets, "poses");
  for (int i = 0; i < std::ssize(step.targets); ++i) {
    const StepTarget& target = step.targets[i];
    const std::string pose = TargetField(step.kind, index, i);
    if (!target.goal.pose) throw InvalidInput(pose, "must be a place for the gripper");
    RequireShortName(pose, target.name);
    RequireUpTo(pose + ".closure", target.closure.value_or(0), 1, "");
  }
}

}  // namespace

void CheckJob(const Job& job) {
  if (job.steps.empty()) throw InvalidInput("steps", "is required");
  RequireAtMost("steps", job.steps.size(), kMaxJobSteps, "steps");
  if (job.start.retreat) {
    throw InvalidInput("start.retreat", "cannot be given in a job. Give it in the first step");
  }
  const std::string* held = nullptr;
  for (int i = 0; i < std::ssize(job.steps); ++i) {
    const JobStep& step = job.steps[i];
    const std::string field = ActionField(step.kind, i);
    RequireShortName(fmt::format("steps[{}]", i), step.name);
    if (step.targets.empty()) throw InvalidInput(TargetField(step.kind, i, 0), "is required");
    switch (step.kind) {
      case StepKind::kMove:
        RequireAtMost(field + ".other_goals", step.targets.size() - 1, kMaxStepTargets, "goals");
        break;
      case StepKind::kGrasp:
        if (held != nullptr) {
          throw InvalidInput(field, fmt::format("the gripper still holds {}. Release that first",
                                                QuotedBriefly(*held)));
        }
        CheckGrasp(job, i);
        held = &step.object;
        break;
      case StepKind::kRelease:
        if (held == nullptr) throw InvalidInput(field, "the gripper holds nothing. Grasp first");
        RequireUpTo(field + ".max_drop", step.max_drop, kMaxDrop, " m");
        held = nullptr;
        break;
    }
  }
}

const Placement& PlacementOf(const Job& job, const CellState& cell, const std::string& object) {
  const auto moved = cell.moved.find(object);
  return moved != cell.moved.end() ? moved->second : job.objects.at(object).placement;
}

GoalPose InFrameOfCell(GoalPose pose, const Placement& object) {
  const Placement placed =
      object * Placement{pose.position, pose.orientation.value_or(Placement().orientation)};
  pose.position = placed.position;
  if (pose.orientation) pose.orientation = placed.orientation;
  if (pose.axis) {
    Eigen::Map<Eigen::Vector3d> direction(pose.axis->direction.data());
    direction = ToIsometry(object).linear() * direction;
  }
  return pose;
}

std::string DescribeStep(const Job& job, int step) {
  const std::string& name = job.steps[step].name;
  return fmt::format("steps[{}]{}", step, name.empty() ? "" : " (" + Quoted(name) + ")");
}

InvalidInput InTermsOfJob(const InvalidInput& error, StepKind kind, int step, int target) {
  const std::string action = ActionField(kind, step);
  FieldNames names = {{"start.retreat", action + ".retreat"},
                      {"constraints", action + ".constraints"},
                      {"waypoints", action + ".waypoints"}};
  for (int i = 0; i + target <= static_cast<int>(kMaxStepTargets); ++i) {
    const std::string goal = GoalField(i);
    const std::string field = TargetField(kind, step, target + i);
    if (kind == StepKind::kGrasp) {
      names.emplace_back(goal + ".approach", action + ".approach");
      names.emplace_back(goal + ".pose.link", "gripper.link");
      names.emplace_back(goal + ".pose", field);
    }
    names.emplace_back(goal, kind == StepKind::kRelease ? action : field);
  }
  names.emplace_back("other_goals",
                     action + (kind == StepKind::kGrasp ? ".poses" : ".other_goals"));
  return RenameField(error, names);
}

std::string InTermsOfStep(const std::string& reason, StepKind kind, int target) {
  constexpr std::string_view kStep = "steps[0].";
  const std::string field = reason.substr(0, reason.find(": "));
  const std::string renamed = InTermsOfJob({field, ""}, kind, 0, target).field();
  return renamed == field ? reason : renamed.substr(kStep.size()) + reason.substr(field.size());
}

InvalidInput RenameField(const InvalidInput& error, const FieldNames& names) {
  const std::string& field = error.field();
  for (const auto& [from, to] : names) {
    if (field != from && !field.starts_with(from + '.') && !field.starts_with(from + '[')) continue;
    return {to + field.substr(from.size()), error.problem()};
  }
  return error;
}

}  // namespace insat
