#include "core/job/step_planner.h"

#include <atomic>
#include <string_view>

#include "core/inspection.h"
#include "core/job/job_verification.h"

namespace insat {
namespace {

// Adds up a search's work from its progress, which is the same whatever the threads do.
class WorkMeter {
 public:
  explicit WorkMeter(const StepSettings& settings) : settings_(settings) {}

  std::int64_t Read(const Progress& progress) {
    const Statistics& work = progress.statistics;
    const std::int64_t before_this_round = seed_rounds_;
    if (progress.phase == Phase::kSeeding) ++seed_rounds_;
    return work.simulator_steps + settings_.work_per_jacobian * work.jacobians +
           settings_.work_per_expansion * work.search.expansions +
           settings_.work_per_seed_round * before_this_round;
  }

 private:
  const StepSettings& settings_;
  std::int64_t seed_rounds_ = 0;
};

// The planner says "Cancelled." of a search that was stopped, and then what held it up.
std::string DescribeCutShort(const std::string& message) {
  constexpr std::string_view kCancelled = "Cancelled.";
  return "no motion was found in the time that this attempt was given." +
         message.substr(message.starts_with(kCancelled) ? kCancelled.size() : 0);
}

}  // namespace

StepEnds InsatStepPlanner::FindEnds(const JobState& state, int target) {
  log_.Report(state.step);
  return cell_.InStep(state.step, target, [&] {
    return FindStepEnds(cell_, state, target, options_, stop_, settings_.look_ahead);
  });
}

JobState InsatStepPlanner::After(const JobState& state, int target, const Eigen::VectorXd& end) {
  return cell_.After(state, target, end);
}

PlanResult InsatStepPlanner::Plan(const JobState& state, const StepAim& aim,
                                  const StepBudget& budget) {
  if (const auto fault = ExplainRelease(cell_, state)) {
    return {.status = PlanStatus::kStartInfeasible, .message = *fault};
  }
  const std::shared_ptr<const Scene> scene = cell_.SceneOf(cell_.CellDuring(state));
  const Problem problem = cell_.ProblemOf(state, aim.target);
  PlanResult result = cell_.InStep(state.step, aim.target, [&] {
    return problem.goal_pose ? PlanToPlace(*scene, state, aim, budget)
                             : Search(*scene, problem, state.step, aim.seed, budget);
  });
  const JobStep& step = cell_.job().steps[state.step];
  if (step.kind == StepKind::kRelease && !HoldsStill(result.trajectory)) {
    return {.status = PlanStatus::kExhausted, .message = "the arm could not stay still there."};
  }
  if (step.kind == StepKind::kMove && step.targets.size() > 1) result.goal_index = aim.target;
  return result;
}

// Given the place, the planner would choose joint positions with no thought of the later steps. So
// it is given the chosen ones, and its plan is then held to the place.
PlanResult InsatStepPlanner::PlanToPlace(const Scene& scene, const JobState& state,
                                         const StepAim& aim, const StepBudget& budget) {
  const Problem stated = cell_.ProblemOf(state, aim.target);
  Problem pinned = stated;
  pinned.goal_pose.reset();
  pinned.goal_position = aim.position;
  for (int tightenings = 0;; ++tightenings) {
    PlanResult result = Search(scene, pinned, state.step, aim.seed, budget);
    if (result.status != PlanStatus::kSolved) return result;
    log_.Report(state.step, {.phase = Phase::kVerifying});
    const double began = log_.Elapsed();
    const Verdict verdict =
        VerifyPlan(scene, stated, options_, result.joint_names, result.trajectory, stop_);
    log_.Add(Statistics{.phase_times = {.verifying = log_.Elapsed() - began}});
    const std::optional<std::string> fault =
        verdict.holds() ? ExplainGrasp(cell_, state, aim.target, result.trajectory.back().position)
                        : verdict.faults.front().message;
    if (!fault) return result;
    if (stop_()) return {.status = PlanStatus::kTimedOut, .message = DescribeCutShort("")};
    if (tightenings == settings_.step.tightenings) {
      return {.status = PlanStatus::kExhausted,
              .message = "no motion ends near enough to its goal. In the last, " + *fault + "."};
    }
    pinned.goal_tolerance = settings_.step.tightening * CheckProblem(scene, pinned).goal_tolerance;
  }
}

PlanResult InsatStepPlanner::Search(const Scene& scene, const Problem& problem, int step,
                                    std::uint64_t seed, const StepBudget& budget) {
  PlannerOptions options = options_;
  options.seed = seed;
  options.improve_time = budget.improve_time;
  WorkMeter meter(settings_.step);
  std::atomic<bool> spent = false;
  const auto observe = [&](const Progress& progress) {
    log_.Report(step, progress);
    const bool over = budget.work && meter.Read(progress) > *budget.work;
    // A plan that is in hand is seen through.
    spent = progress.best == nullptr && (spent || (over && progress.phase != Phase::kVerifying));
  };
  PlanResult result = insat::Plan(
      scene, problem, options, pool_, [&] { return spent || stop_(); }, observe);
  log_.Add(result.statistics);
  if (result.status == PlanStatus::kCancelled) {
    result.status = PlanStatus::kTimedOut;
    result.message = DescribeCutShort(result.message);
  }
  return result;
}

}  // namespace insat
