#pragma once

#include <chrono>

#include "core/job/job_cell.h"
#include "core/job/job_log.h"
#include "core/job/job_result.h"

namespace insat {

// Whoever is waiting for a job's plans.
struct JobCaller {
  StopCondition cancelled = {};
  JobObserver observer = {};
  // Once the job has its plans, the planner looks for better ones until this time at the latest.
  std::chrono::system_clock::time_point deadline = std::chrono::system_clock::time_point::max();
};

// Plans every step of a job, and chooses the grasps and the joint positions with which all of them
// succeed. Each plan is verified in the scene as it is during its step, and starts exactly where
// the one before it ends.
//
// The time limit and the time for improving are for the whole job. Its clock starts once the first
// scene is compiled. The same arguments give the same plans,
// unless the time limit or `cancelled` cuts in, or they are improved. Throws InvalidInput, naming
// the job's field, and EngineError.
JobResult PlanJob(const Job& job, const CellSource& source, const PlannerOptions& options,
                  ThreadPool& pool, const JobCaller& caller = {});

}  // namespace insat
