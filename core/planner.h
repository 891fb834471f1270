#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "core/parallel/stop_condition.h"
#include "core/parallel/thread_pool.h"
#include "core/scene/problem.h"
#include "core/scene/scene.h"
#include "core/search/search_report.h"
#include "core/verify/motion_report.h"
#include "core/verify/trajectory.h"

namespace insat {

struct PlannerOptions {
  double time_limit = 60;  // s
  std::uint64_t seed = 0;
  // The most threads that this plan may occupy, the caller's included. It never changes the plan.
  int threads = 1;
  // Put off a node's optimisations until it is popped. Off, this is eager INSAT.
  bool lazy = true;
  // If lazy, put off each edge's own optimisation too. Off, they run at expansion, as in the paper.
  bool defer_edges = true;
  // Make a node of a trajectory that is sound but misses its target.
  bool reuse = true;
  // Put RRT-Connect paths into OPEN.
  bool seeding = true;
  // Let supports act from a distance while optimising.
  bool virtual_contact = true;
  // Bytes of nodes and trajectories. At this cap the search starts afresh from new seed paths or,
  // with seeding off, ends.
  std::size_t search_memory = std::size_t{128} << 20;
};

// Throws InvalidInput, naming the option, its value and the rule.
void CheckOptions(const PlannerOptions& options);

// Wall time, in seconds.
struct PhaseTimes {
  double checking = 0;
  double seeding = 0;
  double searching = 0;
  double optimizing = 0;
  double verifying = 0;
};

struct Statistics {
  SearchCounts search;
  std::int64_t simulator_steps = 0;
  std::int64_t jacobians = 0;
  std::int64_t accepted_whole_steps = 0;  // iLQR steps accepted over a whole trajectory.
  PhaseTimes phase_times;
  double elapsed = 0;  // s
};

struct Progress {
  Phase phase = Phase::kChecking;
  Statistics statistics;
};

// Called on the thread that called Plan, whenever the phase or a count changes. That can be
// thousands of times a second, or not for a second, so an observer should only keep the latest.
using ProgressObserver = std::function<void(const Progress&)>;

enum class PlanStatus {
  kSolved,
  kStartInfeasible,  // In collision, or too heavy to hold.
  kGoalInfeasible,
  kTimedOut,
  kExhausted,  // Nothing is left to try.
  kCancelled,
};

// Every vector is in the request's joint order.
struct PlanResult {
  PlanStatus status = PlanStatus::kExhausted;
  std::string message;
  std::vector<std::string> joint_names;
  // When solved: the verified plan, and what its replay measured.
  Trajectory trajectory;
  MotionReport motion;
  // The nodes from the start to the goal or, with no plan, to the nearest approach.
  std::vector<ChainNode> chain;
  Statistics statistics;
};

// Plans with Lazy INSAT. `problem` is in the request's joint order. The same arguments give the
// same trajectory, bit for bit, unless the time limit or `cancelled` cuts in.
// Throws InvalidInput for a problem or options that are wrong as written, and EngineError.
PlanResult Plan(const Scene& scene, const Problem& problem, const PlannerOptions& options,
                ThreadPool& pool, const StopCondition& cancelled = {},
                const ProgressObserver& observer = {});

}  // namespace insat
