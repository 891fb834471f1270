#include "core/job/look_ahead.h"

#include <map>
#include <memory>
#include <utility>

#include "core/job/job_verification.h"
#include "core/scene/planned_joints.h"
#include "core/search/endpoints.h"
#include "core/search/goal_poses.h"
#include "core/search/support_fit.h"

namespace insat {
namespace {

// One motion's ends, as the planner would see them.
class Statics {
 public:
  Statics(std::shared_ptr<const Scene> sketch, const Problem& problem,
          const PlannerOptions& options, const StopCondition& stop)
      : sketch_(std::move(sketch)),
        task_(*sketch_, problem, MarginsOf(options), stop, SoftLimits::kKept),
        model_(task_.scene(), MarginsOf(options)) {}

  std::optional<std::string> StartFault() { return ExplainStart(arm_, rules_, task_.problem()); }

  // The greatest share of a joint's limit that the start takes, with nothing to lean on.
  double StartLoad() {
    arm_.SetPosition(task_.problem().start_position);
    return arm_.FreeTorque().cwiseQuotient(model_.limits().torque).lpNorm<Eigen::Infinity>();
  }

  Eigen::VectorXd Start() const {
    return ToRequestVector(task_.scene(), task_.problem().start_position);
  }

  StepEnds Goals(const StopCondition& stop, const GoalSettings& settings) {
    const GoalPoses goals = FindGoalPoses(arm_, rules_, task_.problem(), stop, settings);
    if (goals.poses.empty()) return {.fault = "goal: " + goals.fault};
    StepEnds ends;
    for (const Eigen::VectorXd& pose : goals.poses) {
      ends.positions.push_back(ToRequestVector(task_.scene(), pose));
    }
    return ends;
  }

 private:
  std::shared_ptr<const Scene> sketch_;
  FittedTask task_;
  PlanningModel model_;
  PlanningData arm_{model_};
  RuleSet rules_{task_.scene(), model_.margins()};
};

}  // namespace

StepEnds FindStepEnds(JobCell& cell, const JobState& state, int target,
                      const PlannerOptions& options, const StopCondition& stop,
                      const LookAheadSettings& settings) {
  if (const auto fault = ExplainRelease(cell, state)) {
    return {.status = PlanStatus::kStartInfeasible, .fault = *fault};
  }
  const StepKind kind = cell.job().steps[state.step].kind;
  Statics motion(cell.SketchOf(cell.CellDuring(state)), cell.ProblemOf(state, target), options,
                 stop);
  if (const auto fault = motion.StartFault()) {
    const char* when = kind == StepKind::kRelease ? "with the gripper open, " : "start: ";
    return {.status = PlanStatus::kStartInfeasible, .fault = when + *fault};
  }
  StepEnds ends = motion.Goals(stop, settings.goals);
  if (kind != StepKind::kGrasp) return ends;

  std::multimap<double, Eigen::VectorXd> ranked;
  for (const Eigen::VectorXd& end : std::exchange(ends.positions, {})) {
    Statics holding(cell.SketchOf(cell.After(state, target, end).cell),
                    {.start_position = end, .goal_position = end}, options, stop);
    if (const auto fault = holding.StartFault()) {
      if (ends.fault.empty()) ends.fault = "with the object in the gripper, " + *fault;
      continue;
    }
    ranked.emplace((end - motion.Start()).norm() + settings.load_distance * holding.StartLoad(),
                   end);
  }
  for (const auto& [cost, end] : ranked) ends.positions.push_back(end);
  return ends;
}

}  // namespace insat
