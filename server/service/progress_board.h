#pragma once

#include <chrono>
#include <mutex>
#include <optional>

#include "insat/v1/job.pb.h"

namespace insat {

// How far one request has come, from the moment that it is queued. Its worker writes, and its
// caller reads. A task's progress is that of a job with one step. Thread-safe.
class ProgressBoard {
 public:
  ProgressBoard();

  // It has left the queue, and is compiling until something else is posted.
  void Begin();
  // A plan in it stays on the board until it is taken, or a better one is posted.
  void Post(v1::JobProgress progress);

  bool HasNewPlan() const;
  // The latest, with its times brought up to the present.
  v1::JobProgress Take(int queue_position = 0);
  double QueuedSeconds() const;

 private:
  using Clock = std::chrono::steady_clock;

  mutable std::mutex mutex_;
  const Clock::time_point queued_at_ = Clock::now();
  std::optional<Clock::time_point> began_at_;
  Clock::time_point posted_at_;
  v1::JobProgress latest_;
};

}  // namespace insat
