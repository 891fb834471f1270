#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "core/parallel/stop_condition.h"

namespace insat {

// Worker threads behind a bounded first-in, first-out queue.
class WorkerPool {
 public:
  using Work = std::function<void(const StopCondition& abandoned)>;
  // Takes the work's place in the queue (1 is next, 0 is running), and says whether to go on.
  using Watcher = std::function<bool(int queue_position)>;

  // The right to run one piece of work, taken before the work is known so that a full server need
  // not receive a request to refuse it. It must not outlive its pool.
  using Ticket = std::unique_ptr<WorkerPool, void (*)(WorkerPool*)>;

  // A fifth of the 100 ms in which an abandoned request should free its worker. The order to stop
  // waits for one such interval in the server, and for another in the worker's process.
  static constexpr std::chrono::milliseconds kWatchInterval{20};

  struct Load {
    int busy = 0;
    int queued = 0;
  };

  WorkerPool(int workers, int queue_capacity);
  ~WorkerPool();
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;

  // Null when every worker and every place in the queue is spoken for.
  Ticket Reserve();

  // Runs `work` on a worker, and returns true when it has ended or rethrows what it threw.
  // Meanwhile calls `watch` on this thread, every kWatchInterval; it may block without holding up
  // the worker. If it returns false, the work is taken off the queue or told to stop, and Run
  // returns false as soon as no worker has it.
  bool Run(Ticket ticket, const Work& work, const Watcher& watch);

  Load load() const;
  // About how long until a place comes free, going by recent work.
  std::chrono::milliseconds RetryHint() const;

 private:
  struct Job;
  void Serve();
  void Withdraw(Job& job);

  const int capacity_;
  mutable std::mutex mutex_;
  std::condition_variable posted_;
  std::deque<Job*> queue_;
  int reserved_ = 0;
  int busy_ = 0;
  std::chrono::duration<double> usual_work_time_{1};
  bool closing_ = false;
  std::vector<std::thread> workers_;
};

}  // namespace insat
