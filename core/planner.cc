#include "core/planner.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "core/control/load_sampling.h"
#include "core/parallel/random.h"
#include "core/request_order.h"
#include "core/rules/posed_model.h"
#include "core/search/contact_free.h"
#include "core/search/contact_optimizer.h"
#include "core/search/diagnosis.h"
#include "core/search/improvement.h"
#include "core/search/itinerary_graph.h"
#include "core/search/lazy_insat.h"
#include "core/search/plan_trial.h"
#include "core/search/sequential.h"
#include "core/search/support_fit.h"

namespace insat {
namespace {

// When the planner has to stop, in s since it began. While a plan waits to be confirmed, that is
// early enough to leave time for it.
struct Deadline {
  double time() const { return waiting ? end - confirmation_time : end; }

  double end = 0;
  double confirmation_time = 0;
  bool waiting = false;
};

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

std::string DescribeEnd(PlanStatus status, const PlannerOptions& options) {
  if (status == PlanStatus::kCancelled) return "Cancelled.";
  if (status == PlanStatus::kExhausted) return "No plan: the search has nothing left to try.";
  return fmt::format("No plan within the time limit of {:g} s.", options.time_limit);
}

std::string DescribeFallback(const CellError& aimed, const MotionReport& motion) {
  const auto describe = [](const CellError& error) {
    return fmt::format("{:g} mm in position, {:g}% in payload mass and {:g}% in friction",
                       1000 * error.position, 100 * error.payload_mass, 100 * error.friction);
  };
  const bool passes = motion.disturbed_arrivals == motion.disturbed_replays;
  return fmt::format(
      "No plan was found for a cell that is out by {}: there, {}. This plan {} {}, with {:g}% of "
      "the arm's own errors. Measure the cell that well, or give the motion more room or less "
      "load.",
      describe(aimed), motion.robustness.shortfall,
      passes ? "withstands" : "does not even withstand", describe(motion.robustness.error),
      100 * motion.robustness.error.arm);
}

OptimizerSettings SettingsFor(const Scene& scene, const PlannerOptions& options) {
  OptimizerSettings settings;
  settings.shooting.method = options.method;
  settings.shooting.cost.risk = options.risk;
  settings.shooting.virtual_contact.enabled = options.virtual_contact && options.shooting;
  if (!options.shooting) settings.shooting.edge_iterations = settings.whole_iterations = 0;
  // Improving picks the thriftiest of many plans, which is apt to be the one that a few replays
  // flatter.
  if (options.improve_time > 0) settings.disturbed_replays = kThoroughDisturbances;
  // An error that is stated has to be withstood in either direction.
  if (scene.uncertainty().IsStated()) {
    settings.disturbed_replays = settings.contact_free.disturbed_replays = kThoroughDisturbances;
  }
  return settings;
}

// One call of Plan.
class Planner {
 public:
  Planner(const Scene& scene, const Problem& problem, const PlannerOptions& options,
          ThreadPool& pool, const StopCondition& cancelled, const ProgressObserver& observer)
      : options_(options),
        cancelled_(cancelled),
        observer_(observer),
        executor_(pool, options.threads),
        task_(scene, problem, MarginsOf(options), stop_, SoftLimits::kKept) {}

  PlanResult Run() {
    if (HasItinerary(problem_) && !options_.seeding) {
      throw InvalidInput("options.disable_seeding",
                         "cannot be set for a task with a retreat, waypoints or an approach");
    }
    itinerary_ = FindItinerary(*arms_.Borrow(), rules_, problem_, stop_);
    if (!itinerary_.start_fault.empty()) {
      // The arm may be in its own points, if there was no time to drop them.
      if (!scene_.parts().clouds.empty() && stop_()) return Unsolved({}, {});
      return Finish({.status = PlanStatus::kStartInfeasible, .message = itinerary_.start_fault});
    }
    if (itinerary_.approaches.empty()) {
      if (stop_()) return Unsolved({}, {});
      return Finish({.status = PlanStatus::kGoalInfeasible, .message = itinerary_.goal_fault});
    }

    ContactFreePlanner contact_free(context_, SettingsFor(scene_, options_), problem_, counts(),
                                    enter_);
    if (options_.seeding) {
      if (const auto plan = contact_free.Plan(itinerary_, options_.seed)) {
        // Its clearances have been optimised, so more work is only for a plan that fails outright.
        const bool passes = plan->motion.disturbed_arrivals == plan->motion.disturbed_replays;
        return Solved(passes && options_.improve_time == 0 ? *plan : Better(*plan));
      }
    }
    ContactOptimizer optimizer(context_, SettingsFor(scene_, options_), problem_);
    const SearchResult found = Search(optimizer, options_.seed, 0, stop_);
    const std::optional<VerifiedPlan> first = Collect(optimizer, found);
    if (!first) return Unsolved(found.chain, optimizer.faults());
    return Solved(Better(contact_free.Quicken(*first).value_or(*first)));
  }

 private:
  bool Cancelled() const { return cancelled_ && cancelled_(); }
  bool HasOnePath() const { return options_.sequential && !options_.retry; }
  // Did the first search need more than its quick round? If so, later ones do not try that.
  bool IsHard() const { return findings_ && findings_->needed_trees; }
  SearchCounts& counts() { return progress_.statistics.search; }

  void Enter(Phase phase) {
    stopwatch_.Enter(phase, progress_);
    progress_.statistics.simulator_steps = arms_.steps;
    progress_.statistics.jacobians = arms_.jacobians;
    progress_.statistics.accepted_whole_steps = arms_.accepted_whole_steps;
    progress_.statistics.failed_support_solves = arms_.failed_support_solves;
    if (observer_) observer_(progress_);
  }

  // `give_up` is asked only between the search's steps, so it may depend on the work done so far
  // without making the result depend on the threads.
  SearchResult Search(TrajectoryOptimizer& optimizer, std::uint64_t seed, int first_round,
                      const StopCondition& give_up) {
    const LatticeSettings settings{.seeds = {.quick_round = !IsHard()}};
    const std::unique_ptr<JointLattice> graph =
        HasItinerary(problem_)
            ? std::make_unique<ItineraryGraph>(context_, itinerary_, seed, HasOnePath(), settings)
            : std::make_unique<JointLattice>(context_, problem_.start_position, seed, HasOnePath(),
                                             settings);
    SearchResult result = SearchIn(*graph, optimizer, first_round, give_up);
    if (!findings_) findings_ = graph->findings();
    return result;
  }

  SearchResult SearchIn(Graph& graph, TrajectoryOptimizer& optimizer, int first_round,
                        const StopCondition& give_up) {
    if (options_.sequential) {
      const auto baseline = options_.retry ? PlanWithRetries : PlanSequentially;
      return baseline(graph, optimizer, problem_.start_position, itinerary_.Goals(), counts(),
                      enter_, give_up);
    }
    const SearchOptions search{.lazy = options_.lazy,
                               .defer_edges = options_.defer_edges,
                               .reuse = options_.reuse,
                               .seeding = options_.seeding,
                               .first_seed_round = first_round,
                               .memory = options_.search_memory,
                               .lattice = options_.lattice && !HasItinerary(problem_)};
    return LazyInsat(graph, optimizer, executor_, search, counts(), enter_)
        .Run(problem_.start_position, itinerary_.Goals(), give_up);
  }

  // The best plan in the time given for improving. With no such time, `first` unless that is not
  // robust and a little more work finds a better one.
  VerifiedPlan Better(const VerifiedPlan& first) {
    const bool improving = options_.improve_time > 0;
    if (!improving && (first.IsRobust() || HasOnePath())) return first;
    if (improving) {
      deadline_.end = std::min(deadline_.end, stopwatch_.Elapsed() + options_.improve_time);
    }
    VerifiedPlan best = first;
    Publish(best);
    const StopCondition enough =
        improving ? stop_ : StopAfter(ImprovementSettings().fragile_plan_work);
    const auto keep = [&](const VerifiedPlan& better) {
      best = better;
      Publish(best);
    };
    try {
      if (improving) {
        ImprovementSources sources = Sources(enough);
        AddConfirmation(first, sources);
        Improve(first, model_.limits().torque, options_.thrift, sources, enough, keep);
      } else {
        SearchUntilRobust(first, Sources(enough), enough, keep);
      }
    } catch (const EngineError&) {
      // The best plan so far has been verified, and still stands.
    } catch (const InvalidInput&) {
      // Likewise, where a longer plan could not be replayed.
    }
    return best;
  }

  StopCondition StopAfter(std::int64_t work) const {
    return [this, limit = arms_.work() + work] { return arms_.work() > limit || stop_(); };
  }

  static std::optional<VerifiedPlan> Collect(const ContactOptimizer& optimizer,
                                             const SearchResult& found) {
    if (!found.solved) return std::nullopt;
    return VerifiedPlan{optimizer.plan(), optimizer.report(), found.chain, optimizer.loads()};
  }

  ContactOptimizer OptimizerFor(const Objective& objective) const {
    OptimizerSettings settings = SettingsFor(scene_, options_);
    if (options_.improve_time > 0) settings.disturbed_replays = kQuickDisturbances;
    settings.shooting.spline.strict = IsHard();
    settings.shooting.spline.timing.pace = objective.pace;
    settings.shooting.spline.cost.extra_effort_weight = objective.effort_weight;
    settings.shooting.spline.guard_margins = objective.guard_margins;
    return {context_, std::move(settings), problem_};
  }

  ImprovementSources Sources(const StopCondition& enough) {
    const auto search = [this, &enough](const Objective& objective, int round, std::int64_t work) {
      ContactOptimizer optimizer = OptimizerFor(objective);
      const std::uint64_t seed = RandomStream(options_.seed, round, 0)();
      const StopCondition spent = StopAfter(work);
      return Collect(optimizer,
                     Search(optimizer, seed, round, [&] { return spent() || enough(); }));
    };
    const auto follow = [this](const Objective& objective, const Path& path) {
      ContactOptimizer optimizer = OptimizerFor(objective);
      return Collect(optimizer, FollowPath(optimizer, path, counts(), enter_));
    };
    return {search, follow};
  }

  // While a plan waits, attempts end in time to confirm it. Until a confirmation has been timed,
  // the guess is from the first plan's replays if it had them all, and is half of the time at most.
  void AddConfirmation(const VerifiedPlan& first, ImprovementSources& sources) {
    deadline_.confirmation_time = (deadline_.end - stopwatch_.Elapsed()) / 2;
    if (first.motion.disturbed_replays == kThoroughDisturbances) {
      const double growth = ImprovementSettings().max_duration / first.plan.back().time;
      deadline_.confirmation_time =
          std::min(deadline_.confirmation_time,
                   progress_.statistics.phase_times.verifying * std::max(growth, 1.0));
    }
    sources.on_waiting = [this](bool waiting) { deadline_.waiting = waiting; };
    sources.confirm = [this](VerifiedPlan candidate) -> std::optional<VerifiedPlan> {
      deadline_.waiting = false;
      Enter(Phase::kVerifying);
      const double began = stopwatch_.Elapsed();
      Verdict verdict = VerifyInDisturbedCells(context_, problem_, candidate.plan, Margin::kSome,
                                               kThoroughDisturbances);
      deadline_.confirmation_time =
          ImprovementSettings().confirmation_room * (stopwatch_.Elapsed() - began);
      if (!verdict.holds()) return std::nullopt;
      candidate.motion = std::move(verdict.motion);
      return candidate;
    };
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
                   .chain = candidate.chain,
                   .joints = PlannedJoints(scene_),
                   .loads = candidate.loads,
                   .goal_index = GoalIndex(candidate.plan)});
  }

  std::optional<int> GoalIndex(const Trajectory& plan) const {
    if (problem_.other_goals.empty()) return std::nullopt;
    return ChooseGoal(scene_, problem_, ColumnsOf(plan, &TrajectoryPoint::position));
  }

  PlanResult Unsolved(std::vector<ChainNode> nearest, const std::vector<Fault>& faults) {
    const PlanStatus status = Cancelled() ? PlanStatus::kCancelled
                              : stop_()   ? PlanStatus::kTimedOut
                                          : PlanStatus::kExhausted;
    const Evidence evidence{itinerary_, counts().best_goal_distance, faults,
                            findings_.value_or(SeedFindings())};
    return Finish({.status = status,
                   .message = DescribeEnd(status, options_) + " " + Diagnose(context_, evidence),
                   .chain = std::move(nearest)});
  }

  PlanResult Finish(PlanResult result) {
    Enter(progress_.phase);
    result.statistics = progress_.statistics;
    result.notes = scene_.notes();
    if (result.motion.robustness.failures > 0) {
      result.notes.push_back(DescribeFallback(AimedError(scene_), result.motion));
    }
    result.joint_names = RequestJointNames(scene_);
    PutInRequestOrder(scene_, result.trajectory);
    PutInRequestOrder(scene_, result.motion);
    PutInRequestOrder(scene_, result.loads);
    for (ChainNode& node : result.chain) node.position = ToRequestVector(scene_, node.position);
    return result;
  }

  const Stopwatch stopwatch_;
  const PlannerOptions& options_;
  const StopCondition& cancelled_;
  const ProgressObserver& observer_;
  Executor executor_;

  Deadline deadline_{.end = options_.time_limit - options_.time_spent};
  const StopCondition stop_ = [this] {
    return stopwatch_.Elapsed() > deadline_.time() || Cancelled();
  };
  const PhaseObserver enter_ = [this](Phase phase) { Enter(phase); };
  const FittedTask task_;
  const Scene& scene_ = task_.scene();
  const Problem& problem_ = task_.problem();
  const PlanningModel model_{scene_, MarginsOf(options_)};
  const RuleSet rules_{scene_, model_.margins(), problem_};
  PlanningDataPool arms_{model_};
  const PlanningContext context_{arms_, rules_, executor_, stop_};
  Itinerary itinerary_;
  std::optional<SeedFindings> findings_;  // Of the first search.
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
