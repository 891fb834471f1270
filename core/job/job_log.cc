#include "core/job/job_log.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "core/model/names.h"

namespace insat {
namespace {

// A long job can combine its grasps in more ways than an answer could list.
constexpr std::size_t kMaxFailures = 512;

void Accumulate(const SearchCounts& work, SearchCounts& sum) {
  for (const auto count :
       {&SearchCounts::expansions, &SearchCounts::seed_paths, &SearchCounts::edge_optimizations,
        &SearchCounts::whole_optimizations, &SearchCounts::deferred_optimizations,
        &SearchCounts::reused_optimizations, &SearchCounts::reinsertions,
        &SearchCounts::rejected_plans}) {
    sum.*count += work.*count;
  }
  sum.open_size = work.open_size;
  sum.best_goal_distance = work.best_goal_distance;
}

}  // namespace

double JobLog::Elapsed() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
}

// Looking ahead, and all else that is in no other phase, counts as checking.
Statistics JobLog::With(const Statistics& work) const {
  Statistics sum = finished_;
  Accumulate(work.search, sum.search);
  for (const auto count : {&Statistics::simulator_steps, &Statistics::jacobians,
                           &Statistics::accepted_whole_steps, &Statistics::failed_support_solves}) {
    sum.*count += work.*count;
  }
  PhaseTimes& times = sum.phase_times;
  times.checking = sum.elapsed = Elapsed();
  for (const auto phase : {&PhaseTimes::seeding, &PhaseTimes::searching, &PhaseTimes::optimizing,
                           &PhaseTimes::verifying}) {
    times.*phase += work.phase_times.*phase;
    times.checking -= times.*phase;
  }
  return sum;
}

void JobLog::Report(int step, const Progress& progress) const {
  if (!observer_) return;
  observer_(
      {step, static_cast<int>(failures_.size()), {progress.phase, With(progress.statistics)}});
}

void JobLog::Add(const Statistics& work) { finished_ = With(work); }

void JobLog::Add(FailedAttempt failure) {
  const auto is_alike = [&](const FailedAttempt& other) {
    return other.grasps == failure.grasps && other.step == failure.step &&
           other.target == failure.target && other.status == failure.status;
  };
  if (failures_.size() < kMaxFailures && std::ranges::none_of(failures_, is_alike)) {
    failures_.push_back(std::move(failure));
  }
}

void JobLog::ForgetFailures() {
  failures_.clear();
  dead_end_.reset();
}

std::string JobLog::DescribeFailures() const {
  std::map<std::pair<int, int>, const FailedAttempt*> farthest;  // By the last grasp.
  for (const FailedAttempt& failure : failures_) {
    const GraspChoice last = failure.grasps.empty() ? GraspChoice{-1} : failure.grasps.back();
    const FailedAttempt*& kept = farthest[{last.step, last.target}];
    if (kept == nullptr || failure.step >= kept->step) kept = &failure;
  }
  std::string lines;
  if (dead_end_) {
    lines = fmt::format(" From {} on, it fails however the earlier steps are done.",
                        DescribeStep(job_, *dead_end_));
  }
  for (const auto& [grasp, failure] : farthest) lines += "\n" + Describe(*failure);
  return lines;
}

std::string JobLog::Describe(const FailedAttempt& failure) const {
  std::string what = fmt::format("{} fails: {}", DescribeStep(job_, failure.step), failure.message);
  if (failure.grasps.empty()) return what;
  const auto [step, target] = failure.grasps.back();
  const std::string& name = job_.steps[step].targets[target].name;
  return fmt::format("With steps[{}].grasp.poses[{}]{}, {}", step, target,
                     name.empty() ? "" : " (" + Quoted(name) + ")", what);
}

}  // namespace insat
