#include "core/planner.h"

#include <fmt/core.h>

#include <chrono>
#include <utility>

#include "core/parallel/random.h"
#include "core/search/endpoints.h"
#include "core/request_order.h"
#include "core/search/contact_optimizer.h"
#include "core/search/goal_poses.h"
#include "core/search/improvement.h"
#include "core/search/joint_lattice.h"
#include "core/search/lazy_insat.h"
#include "core/search/sequential.h"

namespace insat {
namespace {

// The work (see PlanningDataPool) that is spent on replacing a first plan that is not robust.
constexpr std::int64_t kSteadyingWork = 500'000;

// Keeps the time, by phase.
class Stopwatch {
 public:
  double Elapsed() const { return std::chrono::duration<double>(Clock::now() - began_).count(); }

  void Enter(Phase phase, Progress& progress) const {
    Statistics& statistics = progress.statistics;
    const double now = Elapsed();
    TimeOf(progress.phase, statistics.phase_times) += now - statistics.elapsed;
    statistics.elapsed = now;
    progress.phase = phase;
  }

 private:
  using Clock = std::chrono::steady_clock;

  static double& TimeOf(Phase phase, PhaseTimes& times) {
    switch (phase) {
      case Phase::kSeeding:
        return times.seeding;
      case Phase::kSearching:
        return times.searching;
      case Phase::kOptimizing:
        return times.optimizing;
      case Phase::kVerifying:
        return times.verifying;
      default:
        return times.checking;
    }
  }

  Clock::time_point began_ = Clock::now();
};

std::string ExplainFailure(PlanStatus status, const PlannerOptions& options, bool searched,
                           const SearchCounts& counts, const std::vector<Fault>& faults) {
  std::string message =
      status == PlanStatus::kCancelled ? "Cancelled."
      : status == PlanStatus::kTimedOut
          ? fmt::format("No plan within the time limit of {:g} s.", options.time_limit)
          : "No plan: the search has nothing left to try.";
  if (!searched) return message + " No pose that meets the goal had been found yet.";
  message += fmt::format(" The nearest trajectory ended {:.3f} rad from the goal.",
                         counts.best_goal_distance);
  if (!faults.empty()) {
    message += fmt::format(" The last one to arrive failed verification: {}.", faults[0].message);
  } else if (options.seeding && counts.seed_paths == 0 && status == PlanStatus::kTimedOut) {
    message += " No path round the obstacles was found, so the goal may be shut in.";
  }
  return message;
}

// Improving picks the thriftiest of many plans, which is apt to be the one that a few replays
// flatter.
int DisturbedReplays(const PlannerOptions& options) {
  return options.improve_time > 0 ? kThoroughDisturbances : kQuickDisturbances;
}

// One call of Plan.
class Planner {
 public:
  Planner(const Scene& scene, const Problem& problem, const PlannerOptions& options,
          ThreadPool& pool, const StopCondition& cancelled, const ProgressObserver& observer)
      : scene_(scene),
        problem_(CheckProblem(scene, problem)),
        options_(options),
        cancelled_(cancelled),
        observer_(observer),
        executor_(pool, options.threads) {}

  PlanResult Run() {
    if (const auto fault = ExplainStart(*arms_.Borrow(), problem_)) {
      return Finish({.status = PlanStatus::kStartInfeasible, .message = "start: " + *fault});
    }
    goals_ = FindGoalPoses(*arms_.Borrow(), problem_, stop_);
    if (goals_.poses.empty()) {
      if (stop_()) return Unsolved({}, {});
      return Finish({.status = PlanStatus::kGoalInfeasible, .message = "goal: " + goals_.fault});
    }

    ContactOptimizer optimizer(context_, problem_);
    const SearchResult found = Search(context_, optimizer, options_.seed, 0, stop_);
    const std::optional<VerifiedPlan> first = Collect(optimizer, found);
    if (!first) return Unsolved(found.chain, optimizer.faults());
    return Solved(Better(*first));
  }

 private:
  bool Cancelled() const { return cancelled_ && cancelled_(); }
  SearchCounts& counts() { return progress_.statistics.search; }

  void Enter(Phase phase) {
    stopwatch_.Enter(phase, progress_);
    progress_.statistics.simulator_steps = arms_.steps;
    progress_.statistics.jacobians = arms_.jacobians;
    progress_.statistics.accepted_whole_steps = arms_.accepted_whole_steps;
    if (observer_) observer_(progress_);
  }

  // `give_up` is asked only between the search's steps, so it may depend on the work done so far
  // without making the result depend on the threads.
  SearchResult Search(const PlanningContext& context, TrajectoryOptimizer& optimizer, std::uint64_t seed, int first_round,
                      const StopCondition& give_up) {
    JointLattice lattice(context, problem_.start_position, seed, options_.sequential);
    if (options_.sequential) {
      return PlanSequentially(lattice, optimizer, problem_.start_position, goals_.poses, counts(),
                              enter_, give_up);
    }
    const SearchOptions search{.lazy = options_.lazy,
                               .defer_edges = options_.defer_edges,
                               .reuse = options_.reuse,
                               .seeding = options_.seeding,
                               .first_seed_round = first_round,
                               .memory = options_.search_memory};
    return LazyInsat(lattice, optimizer, executor_, search, counts(), enter_)
        .Run(problem_.start_position, goals_.poses, give_up);
  }

  // The best plan in the time given for improving. With no such time, `first` unless that is not
  // robust and a little more work finds a better one.
  VerifiedPlan Better(const VerifiedPlan& first) {
    const bool improving = options_.improve_time > 0;
    if (!improving && (first.IsRobust() || options_.sequential)) return first;
    if (improving) deadline_ = std::min(deadline_, stopwatch_.Elapsed() + options_.improve_time);
    VerifiedPlan best = first;
    Publish(best);
    const StopCondition spent = StopAfter(kSteadyingWork);
    const StopCondition enough = [&] { return !improving && (best.IsRobust() || spent()); };
    try {
      Improve(context_, first, options_.thrift, Sources(enough), enough,
              [&](const VerifiedPlan& better) {
                best = better;
                Publish(best);
              });
    } catch (const EngineError&) {
      // The best plan so far has been verified, and still stands.
    } catch (const InvalidInput&) {
      // Likewise, where a longer plan could not be replayed.
    }
    return best;
  }

  StopCondition StopAfter(std::int64_t work) const {
    return
        [this, limit = arms_.work() + work] { return arms_.work() > limit || stop_(); };
  }

  static std::optional<VerifiedPlan> Collect(const ContactOptimizer& optimizer, const SearchResult& found) {
    if (!found.solved) return std::nullopt;
    return VerifiedPlan{optimizer.plan(), optimizer.report(), found.chain};
  }

  PlanSources Sources(const StopCondition& enough) {
    const auto search = [this, &enough](const PlanningContext& tuned, int round, std::int64_t work) {
      ContactOptimizer optimizer(tuned, problem_);
      const std::uint64_t seed = RandomStream(options_.seed, round, 0)();
      const StopCondition spent = StopAfter(work);
      return Collect(optimizer,
                     Search(tuned, optimizer, seed, round, [&] { return spent() || enough(); }));
    };
    const auto follow = [this](const PlanningContext& tuned, const Path& path) {
      ContactOptimizer optimizer(tuned, problem_);
      return Collect(optimizer, FollowPath(optimizer, path, counts(), enter_));
    };
    return {search, follow};
  }

  void Publish(const VerifiedPlan& candidate) {
    progress_.best = std::make_shared<const PlanResult>(Solved(candidate));
    Enter(progress_.phase);
  }

  PlanResult Solved(const VerifiedPlan& candidate) {
    return Finish({.status = PlanStatus::kSolved,
                   .message = fmt::format("Found and verified a plan of {:.2f} s.",
                                          candidate.plan.back().time),
                   .trajectory = candidate.plan,
                   .motion = candidate.motion,
                   .chain = candidate.chain});
  }

  PlanResult Unsolved(std::vector<ChainNode> nearest, const std::vector<Fault>& faults) {
    const PlanStatus status = Cancelled() ? PlanStatus::kCancelled
                              : stop_()   ? PlanStatus::kTimedOut
                                          : PlanStatus::kExhausted;
    return Finish(
        {.status = status,
         .message = ExplainFailure(status, options_, !goals_.poses.empty(), counts(), faults),
         .chain = std::move(nearest)});
  }

  PlanResult Finish(PlanResult result) {
    Enter(progress_.phase);
    result.statistics = progress_.statistics;
    result.notes = scene_.notes();
    result.joint_names = RequestJointNames(scene_);
    PutInRequestOrder(scene_, result.trajectory);
    PutInRequestOrder(scene_, result.motion);
    for (ChainNode& node : result.chain) node.position = scene_.ToRequestOrder(node.position);
    return result;
  }

  const Stopwatch stopwatch_;
  const Scene& scene_;
  const Problem problem_;
  const PlannerOptions& options_;
  const StopCondition& cancelled_;
  const ProgressObserver& observer_;
  Executor executor_;

  double deadline_ = options_.time_limit;
  const StopCondition stop_ = [this] { return stopwatch_.Elapsed() > deadline_ || Cancelled(); };
  const PhaseObserver enter_ = [this](Phase phase) { Enter(phase); };
  const PlanningModel model_{scene_, {options_.torque_margin, options_.clearance}};
  PlanningDataPool arms_{model_};
  const PlanningContext context_{arms_,
                         executor_,
                         stop_,
                         options_.virtual_contact,
                         options_.method,
                         options_.risk,
                         DisturbedReplays(options_)};
  GoalPoses goals_;
  Progress progress_;
};

}  // namespace

PlanResult Plan(const Scene& scene, const Problem& problem, const PlannerOptions& options,
                ThreadPool& pool, const StopCondition& cancelled,
                const ProgressObserver& observer) {
  CheckOptions(options);
  return Planner(scene, problem, options, pool, cancelled, observer).Run();
}

}  // namespace insat
