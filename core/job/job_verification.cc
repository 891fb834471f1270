#include "core/job/job_verification.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/hulls_first.h"
#include "core/job/grip_fit.h"
#include "core/job/resting.h"
#include "core/rules/posed_model.h"
#include "core/scene/planned_joints.h"

namespace insat {
namespace {

// m, kg or rad: a stored figure may have been rounded by this much.
constexpr double kRounding = 1e-6;

Verdict Faulted(Rule rule, std::string message) { return {{{rule, std::move(message)}}}; }

bool AreNear(const std::array<double, 3>& a, const std::array<double, 3>& b) {
  return (Eigen::Vector3d(a.data()) - Eigen::Vector3d(b.data())).norm() <= kRounding;
}

// A quaternion and its negative are the same turn.
bool AreNear(const Placement& a, const Placement& b) {
  const Eigen::Vector4d first(a.orientation.data());
  const Eigen::Vector4d second(b.orientation.data());
  return AreNear(a.position, b.position) &&
         ((first - second).norm() <= kRounding || (first + second).norm() <= kRounding);
}

// The part of a stored object that is not as it truly is. Null if there is none.
const char* FindUntruth(const std::optional<HeldObject>& stored,
                        const std::optional<HeldObject>& truth) {
  if (!stored || !truth) return stored || truth ? "presence" : nullptr;
  if (stored->grip.object != truth->grip.object) return "name";
  if (stored->grip.target != truth->grip.target) return "grasp";
  if (stored->grip.closure != truth->grip.closure) return "closure";
  if (!(std::abs(stored->mass - truth->mass) <= kRounding)) return "mass";
  if (!AreNear(stored->grip.placement, truth->grip.placement)) return "place in the gripper";
  if (!AreNear(stored->center_of_mass, truth->center_of_mass)) return "centre of mass";
  if (!AreNear(stored->final_placement, truth->final_placement)) return "final place";
  return nullptr;
}

class JobVerifier {
 public:
  JobVerifier(const Job& job, const CellSource& source, const PlannerOptions& options,
              const StopCondition& stop)
      : cell_(job, source, MovingMeshes::kHulls), source_(source), options_(options), stop_(stop) {
    cell_.Prepare(stop);
  }

  // Moves on to the next step if this one holds.
  Verdict VerifyNext(const StepPlan& stored) {
    const JobStep& step = cell_.job().steps[state_.step];
    if (stored.kind != step.kind) {
      return Faulted(Rule::kWellFormed, "the stored step is of another kind than the job's");
    }
    const int target = TargetOf(stored);
    if (target < 0 || target >= std::ssize(step.targets)) {
      return Faulted(Rule::kWellFormed, "the stored step names no pose or goal that the job has");
    }
    if (const auto fault = ExplainTrueRelease()) return Faulted(Rule::kStart, *fault);
    Verdict verdict =
        cell_.InStep(state_.step, target, [&] { return Replay(stored.plan, target); });
    if (!verdict.holds()) return verdict;

    const Eigen::VectorXd& end = stored.plan.trajectory.back().position;
    if (const auto fault = ExplainGrasp(cell_, state_, target, end)) {
      verdict.faults.push_back({Rule::kGoal, *fault});
    }
    if (step.kind == StepKind::kRelease && !HoldsStill(stored.plan.trajectory)) {
      verdict.faults.push_back(
          {Rule::kWellFormed, "the plan of a release must hold the arm still"});
    }
    JobState after = cell_.After(state_, target, end);
    if (const char* part = FindUntruth(stored.object, cell_.ObjectBetween(state_, after))) {
      verdict.faults.push_back(
          {Rule::kWellFormed,
           fmt::format("the stored object's {} does not follow from the job and the plans", part)});
    }
    state_ = std::move(after);
    return verdict;
  }

 private:
  static int TargetOf(const StepPlan& stored) {
    if (stored.kind != StepKind::kGrasp) return stored.plan.goal_index.value_or(0);
    return stored.object ? stored.object->grip.target : -1;
  }

  // A hull shows fewer of the points that an object stands on than its parts do.
  std::optional<std::string> ExplainTrueRelease() {
    std::optional<std::string> fault = ExplainRelease(cell_, state_);
    if (!fault || !cell_.has_unsplit_mesh()) return fault;
    try {
      JobCell parts(cell_.job(), source_, MovingMeshes::kSplit);
      return ExplainRelease(parts, state_);
    } catch (const InvalidInput& error) {
      return *fault + " " + DescribeUnsplit(error);
    }
  }

  Verdict Replay(const PlanResult& plan, int target) {
    const CellState during = cell_.CellDuring(state_);
    const auto split = [&] { return cell_.Compile(during, MovingMeshes::kSplit); };
    Verdict verdict =
        VerifyHullsFirst(*cell_.SceneOf(during), split, cell_.ProblemOf(state_, target), options_,
                         plan.joint_names, plan.trajectory, stop_);
    verdict.replay = {};  // It is large, and a job has many.
    return verdict;
  }

  JobCell cell_;
  const CellSource& source_;
  const PlannerOptions& options_;
  const StopCondition& stop_;
  JobState state_;
};

}  // namespace

bool HoldsStill(const Trajectory& plan) {
  constexpr double kMaxSettling = 0.02;  // rad or m
  return std::ranges::all_of(plan, [&](const TrajectoryPoint& point) {
    return (point.position - plan.front().position).lpNorm<Eigen::Infinity>() <= kMaxSettling;
  });
}

std::vector<Verdict> VerifyJob(const Job& job, const CellSource& source,
                               const PlannerOptions& options, const std::vector<StepPlan>& steps,
                               const StopCondition& stop) try {
  CheckOptions(options);
  JobVerifier verifier(job, source, options, stop);
  if (steps.size() != job.steps.size()) {
    return {
        Faulted(Rule::kWellFormed, fmt::format("there are plans for {} steps, and the job has {}",
                                               steps.size(), job.steps.size()))};
  }
  std::vector<Verdict> verdicts;
  for (const StepPlan& step : steps) {
    if (!verdicts.emplace_back(verifier.VerifyNext(step)).holds()) break;
  }
  return verdicts;
} catch (const JobAbandoned&) {
  return {Faulted(Rule::kSimulates, "the check did not run to its end")};
}

std::optional<std::string> ExplainRelease(JobCell& cell, const JobState& state) {
  const JobStep& step = cell.job().steps[state.step];
  if (step.kind != StepKind::kRelease || !state.cell.grip) return std::nullopt;
  return ExplainFall(*cell.SketchOf(state.cell), state.cell.grip->object, state.position,
                     step.max_drop);
}

std::optional<std::string> ExplainGrasp(JobCell& cell, const JobState& state, int target,
                                        const Eigen::VectorXd& end) {
  if (cell.job().steps[state.step].kind != StepKind::kGrasp) return std::nullopt;
  const std::shared_ptr<const Scene> scene = cell.SketchOf(state.cell);
  const Goal grasp = GoalOf(CheckProblem(*scene, cell.ProblemOf(state, target)));
  const double miss = PosedModel(*scene).Miss(grasp, ToModelPosition(*scene, end));
  if (miss <= 1) {
    const CellState after = cell.After(state, target, end).cell;
    return after.grip ? ExplainMisfit(*cell.SketchOf(after), *after.grip) : std::nullopt;
  }
  return fmt::format("the plan's last point misses the grasp by {:.2f} times its tolerance", miss);
}

}  // namespace insat
