#include "clients/cli/step_names.h"

#include <fmt/format.h>

#include <string_view>
#include <vector>

#include "core/model/errors.h"
#include "core/model/names.h"
#include "core/scene/problem.h"

namespace insat {
namespace {

// The entry's field in the request, and its name if it has one.
template <typename Entries>
std::string EntryLabel(std::string_view field, const Entries& entries, std::int64_t index) {
  const bool is_named = index >= 0 && index < entries.size() && !entries[index].name().empty();
  return fmt::format("{}[{}]{}", field, index,
                     is_named ? " (" + QuotedBriefly(entries[index].name()) + ")" : "");
}

}  // namespace

std::string DescribeGrasp(const v1::PlanJobRequest& job, std::uint32_t step, std::uint32_t pose) {
  const v1::Grasp& grasp = std::int64_t{step} < job.steps_size()
                               ? job.steps(static_cast<int>(step)).grasp()
                               : v1::Grasp::default_instance();
  return QuotedBriefly(grasp.object()) + " by " + EntryLabel("poses", grasp.poses(), pose);
}

std::string StepLabel(const v1::PlanJobRequest& job, int step) {
  return EntryLabel("steps", job.steps(), step);
}

std::string DescribeAction(const v1::PlanJobRequest& job, int step) {
  const v1::Step& action = job.steps(step);
  if (action.has_grasp()) return "grasp " + QuotedBriefly(action.grasp().object());
  return action.has_release() ? "release" : "move";
}

std::string DescribeAction(const v1::PlanJobRequest& job, int step, const v1::StepPlan& plan) {
  const v1::HeldObject& object = plan.object();
  if (plan.kind() == v1::STEP_KIND_GRASP)
    return "grasp " + DescribeGrasp(job, step, object.grasp());
  if (plan.kind() == v1::STEP_KIND_RELEASE) return "release " + QuotedBriefly(object.name());
  std::string action = "move";
  if (plan.has_object()) {
    action += fmt::format(" with {} ({:g} kg)", QuotedBriefly(object.name()), object.mass());
  }
  if (plan.plan().has_goal_index())
    action += " to " + GoalField(static_cast<int>(plan.plan().goal_index()));
  return action;
}

std::string DescribeAttempt(const v1::PlanJobRequest& job, const v1::FailedAttempt& attempt) {
  std::vector<std::string> grasps;
  for (const v1::GraspChoice& choice : attempt.grasps()) {
    grasps.push_back(DescribeGrasp(job, choice.step(), choice.pose()));
  }
  const std::string step = EntryLabel("steps", job.steps(), attempt.step());
  if (grasps.empty()) return step + " failed";
  return fmt::format("Grasping {}, {} failed", fmt::join(grasps, " and "), step);
}

int FindStep(const v1::JobResult& plan, const std::optional<std::string>& wanted) {
  std::vector<int> named;
  std::vector<std::string> labels;
  for (int i = 0; i < plan.steps_size(); ++i) {
    if (wanted == std::to_string(i)) return i;
    if (wanted == plan.steps(i).name()) named.push_back(i);
    labels.push_back(EntryLabel("steps", plan.steps(), i));
  }
  if (named.size() == 1) return named.front();
  const char* problem = !wanted         ? "is required for a job's plan"
                        : named.empty() ? "names no step"
                                        : "names several steps";
  throw InvalidInput("--step", fmt::format("{}. Give the index or the name of one of {}", problem,
                                           JoinSome(labels, ", ")));
}

}  // namespace insat
