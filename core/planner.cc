#include "core/planner.h"

#include <fmt/core.h>

#include <chrono>
#include <cmath>

#include "core/physics/pose_check.h"
#include "core/physics/projection.h"
#include "core/scene/errors.h"
#include "core/search/contact_lifter.h"
#include "core/search/joint_lattice.h"
#include "core/search/lazy_insat.h"

namespace insat {
namespace {

using Eigen::VectorXd;

constexpr std::size_t kLeastSearchMemory = std::size_t{1} << 20;
// m: an arm that starts this near a support lands on it.
constexpr double kStartSupportRange = 0.01;
// The goal may be moved onto a support by this share of its tolerance.
constexpr double kGoalShiftShare = 0.7;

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

// The pose to aim for: the goal or, if that hangs just above its support, the pose resting there.
VectorXd Aim(Simulator& simulator, const Problem& problem) {
  const auto resting = Project(simulator, problem.goal_position, {.load = kUsableTorque});
  const bool near = resting && (*resting - problem.goal_position).lpNorm<Eigen::Infinity>() <=
                                   kGoalShiftShare * problem.goal_tolerance;
  return near ? *resting : problem.goal_position;
}

// If either end rules a plan out, says so in `result` and returns false.
bool CheckEnds(Simulator& simulator, const Problem& problem, const VectorXd& aim,
               PlanResult& result) {
  auto fault = ExplainCollision(simulator, problem.start_position);
  // An arm that is already moving may be in mid-swing.
  if (!fault && problem.start_velocity.isZero(0)) {
    fault = ExplainOverload(simulator, problem.start_position, kStartSupportRange);
  }
  if (fault) {
    result.status = PlanStatus::kStartInfeasible;
    result.message = "start: " + *fault;
    return false;
  }
  fault = ExplainCollision(simulator, aim);
  if (!fault) fault = ExplainOverload(simulator, aim, kSurfaceThickness);
  if (fault) {
    result.status = PlanStatus::kGoalInfeasible;
    result.message = "goal: " + *fault;
  }
  return !fault;
}

std::string ExplainFailure(PlanStatus status, const PlannerOptions& options,
                           const SearchCounts& counts, const std::vector<Fault>& faults) {
  std::string message =
      status == PlanStatus::kCancelled ? "Cancelled."
      : status == PlanStatus::kTimedOut
          ? fmt::format("No plan within the time limit of {:g} s.", options.time_limit)
          : "No plan: the search has nothing left to try.";
  message += fmt::format(" The nearest trajectory ended {:.3f} rad from the goal.",
                         counts.best_goal_distance);
  if (!faults.empty()) {
    message += fmt::format(" The last one to arrive failed verification: {}.", faults[0].message);
  } else if (options.seeding && counts.seed_paths == 0 && status == PlanStatus::kTimedOut) {
    message += " No path round the obstacles was found, so the goal may be shut in.";
  }
  return message;
}

void PutInRequestOrder(const Scene& scene, PlanResult& result) {
  const std::vector<int>& order = scene.request_order();
  std::vector<int> state_order = order;
  for (const int joint : order) {
    result.joint_names.push_back(scene.JointName(joint));
    state_order.push_back(scene.joint_count() + joint);
  }
  const auto reorder = [&](VectorXd& values) {
    if (values.size() > 0) values = scene.ToRequestOrder(values);
  };
  for (TrajectoryPoint& point : result.trajectory) {
    for (VectorXd* values : {&point.position, &point.velocity, &point.torque}) reorder(*values);
    point.gain = point.gain(order, state_order).eval();
  }
  for (TorqueFigures* figures : {&result.motion.braced, &result.motion.unsupported}) {
    reorder(figures->peak);
    reorder(figures->rms);
  }
  for (ChainNode& node : result.chain) reorder(node.position);
}

}  // namespace

void CheckOptions(const PlannerOptions& options) {
  if (!(options.time_limit > 0) || !std::isfinite(options.time_limit)) {
    throw InvalidInput(
        "options.time_limit",
        fmt::format("is {}, and must be a positive number of seconds", options.time_limit));
  }
  if (options.threads < 1) {
    throw InvalidInput("options.threads",
                       fmt::format("is {}, and must be at least 1", options.threads));
  }
  if (options.search_memory < kLeastSearchMemory) {
    throw InvalidInput("options.search_memory",
                       fmt::format("is {}, and must be at least {} bytes", options.search_memory,
                                   kLeastSearchMemory));
  }
}

PlanResult Plan(const Scene& scene, const Problem& problem, const PlannerOptions& options,
                ThreadPool& pool, const StopCondition& cancelled,
                const ProgressObserver& observer) {
  const Stopwatch stopwatch;
  CheckOptions(options);
  const Problem checked = CheckProblem(scene, problem);
  const auto is_cancelled = [&] { return cancelled && cancelled(); };
  const StopCondition stop = [&] {
    return stopwatch.Elapsed() > options.time_limit || is_cancelled();
  };

  const PlanningModel model(scene);
  SimulatorPool simulators(model);
  Executor executor(pool, options.threads);
  const Workbench bench{simulators, executor, stop, options.virtual_contact};
  JointLattice lattice(bench, checked.start_position, options.seed);
  ContactLifter lifter(bench, checked);

  Progress progress;
  const auto record = [&](Phase phase, const SearchCounts& counts) {
    stopwatch.Enter(phase, progress);
    progress.statistics.search = counts;
    progress.statistics.simulator_steps = simulators.steps;
    progress.statistics.jacobians = simulators.jacobians;
    progress.statistics.accepted_whole_steps = lifter.accepted_whole_steps();
    if (observer) observer(progress);
  };
  LazyInsat search(lattice, lifter, executor,
                   {.lazy = options.lazy,
                    .defer_edges = options.defer_edges,
                    .reuse = options.reuse,
                    .seeding = options.seeding,
                    .memory = options.search_memory},
                   record);

  PlanResult result;
  const VectorXd aim = Aim(*simulators.Borrow(), checked);
  if (CheckEnds(*simulators.Borrow(), checked, aim, result)) {
    SearchResult found = search.Run(checked.start_position, aim, stop);
    result.chain = std::move(found.chain);
    if (found.solved) {
      result.status = PlanStatus::kSolved;
      result.trajectory = lifter.plan();
      result.motion = lifter.report();
      result.message =
          fmt::format("Found and verified a plan of {:.2f} s.", result.trajectory.back().time);
    } else {
      result.status = is_cancelled() ? PlanStatus::kCancelled
                      : stop()       ? PlanStatus::kTimedOut
                                     : PlanStatus::kExhausted;
      result.message = ExplainFailure(result.status, options, search.counts(), lifter.faults());
    }
  }
  record(progress.phase, search.counts());
  result.statistics = progress.statistics;
  PutInRequestOrder(scene, result);
  return result;
}

}  // namespace insat
