#include "core/job/job_planner.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/hulls_first.h"
#include "core/job/job_search.h"

namespace insat {
namespace {

double DurationOf(const PlannedStep& step) { return step.plan.trajectory.back().time; }

// One call of PlanJob.
class JobPlanner {
 public:
  JobPlanner(const Job& job, const CellSource& source, const PlannerOptions& options,
             ThreadPool& pool, const JobCaller& caller)
      : job_(job),
        source_(source),
        options_(options),
        pool_(pool),
        caller_(caller),
        hulls_(job, source, MovingMeshes::kHulls),
        notes_(hulls_.SceneOf({})->notes()),
        log_(job, caller.observer) {}

  JobResult Run() {
    log_.Report(0);
    hulls_.Prepare(stop_);
    const bool may_split = hulls_.has_unsplit_mesh();
    if (may_split) end_ *= kHullTimeShare;
    if (auto solved = Solve(hulls_)) return std::move(*solved);
    end_ = options_.time_limit;
    if (!may_split || stop_()) return Unsolved();
    std::optional<JobCell> parts = SplitMeshes();
    if (parts) log_.ForgetFailures();
    if (auto solved = Solve(parts ? *parts : hulls_)) return std::move(*solved);
    return Unsolved();
  }

 private:
  bool Cancelled() const { return caller_.cancelled && caller_.cancelled(); }

  // A job is no less sound for having meshes that are too much to split.
  std::optional<JobCell> SplitMeshes() {
    try {
      JobCell parts(job_, source_, MovingMeshes::kSplit);
      parts.Prepare(stop_);
      return parts;
    } catch (const InvalidInput& error) {
      notes_.push_back(DescribeUnsplit(error));
      return std::nullopt;
    }
  }

  std::optional<JobResult> Solve(JobCell& cell) {
    InsatStepPlanner planner(cell, options_, settings_, pool_, stop_, log_);
    JobSearch search(job_, planner, options_, settings_, stop_, log_);
    std::vector<PlannedStep> steps = search.Run();
    if (steps.empty()) return std::nullopt;
    try {
      Better(search, planner, steps);
    } catch (const EngineError&) {
      // The plans in hand have been verified, and still stand.
    } catch (const InvalidInput&) {
      // Likewise, where a longer plan could not be replayed.
    }
    return Solved(cell, std::move(steps));
  }

  // Replaces `steps` with more robust ones, and then with improved ones, as far as there is time.
  void Better(JobSearch& search, StepPlanner& planner, std::vector<PlannedStep>& steps) {
    const std::chrono::duration<double> patience =
        caller_.deadline - std::chrono::system_clock::now();
    end_ = std::min(options_.time_limit, log_.Elapsed() + patience.count());
    steps = search.MakeRobust(steps);
    if (options_.improve_time == 0) return;
    end_ = std::min(end_, log_.Elapsed() + options_.improve_time);
    std::vector<PlannedStep> better = Improve(planner, steps);
    if (!better.empty() && CountShortfalls(better) <= CountShortfalls(steps))
      steps = std::move(better);
  }

  // A better plan may end a little elsewhere, so this plans all the steps again in a row, with the
  // same choices. They share the time by their durations. Empty if that fails.
  std::vector<PlannedStep> Improve(StepPlanner& planner, const std::vector<PlannedStep>& first) {
    std::vector<PlannedStep> better;
    JobState state;
    for (auto step = first.begin(); step != first.end(); ++step) {
      double spare = end_ - log_.Elapsed();
      double duration = 0;
      for (auto rest = step; rest != first.end(); ++rest) {
        spare -= settings_.replanning_room * rest->plan.statistics.elapsed;
        duration += DurationOf(*rest);
      }
      StepAim aim = step->aim;
      const std::vector<Eigen::VectorXd> ends = planner.FindEnds(state, aim.target).positions;
      if (ends.empty()) return {};
      aim.position = std::ranges::min(
          ends, {}, [&](const Eigen::VectorXd& end) { return (end - step->aim.position).norm(); });
      const bool moves = job_.steps[state.step].kind != StepKind::kRelease;
      const double share = moves ? settings_.improving_share * DurationOf(*step) / duration : 0;
      PlanResult plan = planner.Plan(state, aim, {.improve_time = share * std::max(spare, 0.0)});
      if (plan.status != PlanStatus::kSolved) return {};
      state = planner.After(state, aim.target, plan.trajectory.back().position);
      better.push_back({std::move(aim), std::move(plan)});
    }
    return better;
  }

  JobResult Solved(JobCell& cell, std::vector<PlannedStep> planned) {
    JobResult result{.status = PlanStatus::kSolved};
    std::vector<std::string> known = notes_;
    double duration = 0;
    JobState state;
    for (PlannedStep& step : planned) {
      duration += DurationOf(step);
      for (const std::string& note : step.plan.notes) {
        if (std::ranges::count(known, note) > 0) continue;
        known.push_back(note);
        notes_.push_back(fmt::format("{}: {}", DescribeStep(job_, state.step), note));
      }
      const JobStep& stated = job_.steps[state.step];
      JobState after = cell.After(state, step.aim.target, step.plan.trajectory.back().position);
      result.steps.push_back(
          {stated.name, stated.kind, std::move(step.plan), cell.ObjectBetween(state, after)});
      state = std::move(after);
    }
    result.message =
        fmt::format("Found and verified plans for {} step{}, {:.2f} s of motion in all.",
                    planned.size(), planned.size() == 1 ? "" : "s", duration);
    return Finish(std::move(result));
  }

  JobResult Unsolved() {
    if (Cancelled()) return Finish({.status = PlanStatus::kCancelled, .message = "Cancelled."});
    if (stop_()) {
      return Finish({.status = PlanStatus::kTimedOut,
                     .message = fmt::format("No plan within the time limit of {:g} s.{}",
                                            options_.time_limit, log_.DescribeFailures())});
    }
    return Finish({.status = StatusOfFailures(),
                   .message = "No way to do the job is left to try." + log_.DescribeFailures()});
  }

  // Where a later step cannot begin, it is the goal of the one before that is at fault.
  PlanStatus StatusOfFailures() const {
    PlanStatus status = PlanStatus::kGoalInfeasible;
    for (const FailedAttempt& failure : log_.failures()) {
      if (failure.status == PlanStatus::kStartInfeasible && failure.step == 0)
        return failure.status;
      if (failure.status == PlanStatus::kExhausted) status = failure.status;
    }
    return status;
  }

  JobResult Finish(JobResult result) {
    result.statistics = log_.statistics();
    result.failed_attempts = log_.failures();
    result.notes = notes_;
    return result;
  }

  const Job& job_;
  const CellSource& source_;
  const PlannerOptions& options_;
  ThreadPool& pool_;
  const JobCaller& caller_;
  const JobSettings settings_ = {};
  JobCell hulls_;
  std::vector<std::string> notes_;
  JobLog log_;
  double end_ = options_.time_limit;  // s on the log's clock, of the work in hand.
  const StopCondition stop_ = [this] { return log_.Elapsed() > end_ || Cancelled(); };
};

}  // namespace

JobResult PlanJob(const Job& job, const CellSource& source, const PlannerOptions& options,
                  ThreadPool& pool, const JobCaller& caller) try {
  CheckOptions(options);
  return JobPlanner(job, source, options, pool, caller).Run();
} catch (const JobAbandoned&) {
  return {.status = PlanStatus::kCancelled, .message = "Cancelled."};
}

}  // namespace insat
