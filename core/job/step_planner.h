#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <optional>

#include "core/job/job_cell.h"
#include "core/job/job_log.h"
#include "core/job/look_ahead.h"

namespace insat {

// How a step is to end.
struct StepAim {
  int target = 0;
  Eigen::VectorXd position;  // One of that target's StepEnds.
  std::uint64_t seed = 0;
};

// What a search for one step's motion may spend.
struct StepBudget {
  std::optional<std::int64_t> work;  // Until the first plan. See StepSettings.
  double improve_time = 0;           // s, after that.
};

// What the search for a job asks about its single steps. JobSearch knows a job only through this.
class StepPlanner {
 public:
  virtual ~StepPlanner() = default;

  // As FindStepEnds.
  virtual StepEnds FindEnds(const JobState& state, int target) = 0;
  // As JobCell::After.
  virtual JobState After(const JobState& state, int target, const Eigen::VectorXd& end) = 0;
  // A verified plan for the next step as the job states it, or why there is none. A search that
  // has spent its work has timed out.
  virtual PlanResult Plan(const JobState& state, const StepAim& aim, const StepBudget& budget) = 0;
};

// The one that plans with Lazy INSAT. All that it is given must outlive it.
class InsatStepPlanner final : public StepPlanner {
 public:
  InsatStepPlanner(JobCell& cell, const PlannerOptions& options, const JobSettings& settings,
                   ThreadPool& pool, const StopCondition& stop, JobLog& log)
      : cell_(cell), options_(options), settings_(settings), pool_(pool), stop_(stop), log_(log) {}

  StepEnds FindEnds(const JobState& state, int target) override;
  JobState After(const JobState& state, int target, const Eigen::VectorXd& end) override;
  PlanResult Plan(const JobState& state, const StepAim& aim, const StepBudget& budget) override;

 private:
  PlanResult PlanToPlace(const Scene& scene, const JobState& state, const StepAim& aim,
                         const StepBudget& budget);
  PlanResult Search(const Scene& scene, const Problem& problem, int step, std::uint64_t seed,
                    const StepBudget& budget);

  JobCell& cell_;
  const PlannerOptions& options_;
  const JobSettings& settings_;
  ThreadPool& pool_;
  const StopCondition& stop_;
  JobLog& log_;
};

}  // namespace insat
