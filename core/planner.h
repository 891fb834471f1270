#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/control/loads.h"
#include "core/options.h"
#include "core/parallel/stop_condition.h"
#include "core/parallel/thread_pool.h"
#include "core/scene/problem.h"
#include "core/scene/scene.h"
#include "core/scene/trajectory.h"
#include "core/search/search_report.h"
#include "core/verify/motion_report.h"

namespace insat {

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
  double elapsed = 0;                      // s
  std::int64_t failed_support_solves = 0;  // Poses whose load could not be shared, numerically.
};

struct PlanResult;

struct Progress {
  Phase phase = Phase::kChecking;
  Statistics statistics;
  // If the planner goes on after its first plan: the best verified one so far. A better one is a
  // new object.
  std::shared_ptr<const PlanResult> best;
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
  std::vector<std::string> notes;  // The scene's.
  std::vector<std::string> joint_names;
  // When solved: the verified plan, and what its replay measured.
  Trajectory trajectory;
  MotionReport motion;
  // The nodes from the start to the goal or, with no plan, to the nearest approach.
  std::vector<ChainNode> chain;
  Statistics statistics;
  // When solved: what the plan assumed of the joints, and when and how it leans.
  std::vector<PlannedJoint> joints = {};
  Loads loads = {};
  // When solved, if the problem has other goals: 0 for its own goal, 1 for the first other, and so
  // on.
  std::optional<int> goal_index = {};
};

// Plans with Lazy INSAT. `problem` is in the request's joint order. The same arguments give the
// same trajectory, bit for bit, unless the time limit or `cancelled` cuts in, or it is improved.
// If either cuts in once a plan has been verified, the result is the best so far.
// Throws InvalidInput for a problem or options that are wrong as written, and EngineError.
PlanResult Plan(const Scene& scene, const Problem& problem, const PlannerOptions& options,
                ThreadPool& pool, const StopCondition& cancelled = {},
                const ProgressObserver& observer = {});

}  // namespace insat
