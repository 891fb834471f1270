#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/job/job_result.h"

namespace insat {

struct JobProgress {
  int step = 0;  // The one in hand.
  int failed_attempts = 0;
  Progress progress;  // Of the whole job. It has no plan.
};

// As a ProgressObserver.
using JobObserver = std::function<void(const JobProgress&)>;

// What the search for one job has done so far, and what it has given up.
class JobLog {
 public:
  // Starts the clock. Both must outlive this.
  JobLog(const Job& job, const JobObserver& observer) : job_(job), observer_(observer) {}

  double Elapsed() const;  // s
  Statistics statistics() const { return With({}); }
  const std::vector<FailedAttempt>& failures() const { return failures_; }

  // Tells the observer how far the work in hand has come. Once that ends, it is added.
  void Report(int step, const Progress& progress = {}) const;
  void Add(const Statistics& work);
  // One that differs from an earlier one only in its joint positions or its seed is not kept.
  void Add(FailedAttempt failure);
  // The job fails from this step on, whatever is chosen before it.
  void NoteDeadEnd(int step) { dead_end_ = std::max(step, dead_end_.value_or(0)); }
  void ForgetFailures();

  // For each grasp that has failed, a line about the attempt that got farthest with it. If no
  // failure followed a grasp, a line about the farthest of all.
  std::string DescribeFailures() const;

 private:
  Statistics With(const Statistics& work) const;
  std::string Describe(const FailedAttempt& failure) const;

  const Job& job_;
  const JobObserver& observer_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  Statistics finished_;
  std::vector<FailedAttempt> failures_;
  std::optional<int> dead_end_;
};

}  // namespace insat
