#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace insat {

// Spare threads that any number of plans share for their parallel loops.
class ThreadPool {
 public:
  // With no spare threads, every loop runs on its caller.
  explicit ThreadPool(int spare_threads);
  ~ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  // Runs job(0) to job(count - 1), in any order, and returns when all have ended. The caller runs
  // jobs too, beside at most `max_threads - 1` spare threads, so loops may nest and never wait for
  // a busy pool. If jobs throw, one of the exceptions is rethrown.
  void ParallelFor(int count, int max_threads, const std::function<void(int)>& job);

  // Has the spare threads poll for a while. One that sleeps can take milliseconds to wake, which is
  // as long as a short plan's loops last.
  void Rouse();

  // From now on, this many spare threads take part. Any others sleep, once they have left the loop
  // that they are in. It may be called while loops run.
  void Resize(int spare_threads);

 private:
  struct Loop;
  void Serve(int index);
  Loop* Join();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::condition_variable resized_;
  std::vector<Loop*> loops_;
  std::atomic<int> size_ = 0;  // How many of `threads_` take part.
  std::atomic<unsigned> posted_ = 0;
  bool closing_ = false;
  std::vector<std::thread> threads_;
};

// One plan's share of a pool: however its loops nest, it occupies at most `max_threads` threads.
class Executor {
 public:
  Executor(ThreadPool& pool, int max_threads) : pool_(pool), spare_(max_threads - 1) {
    if (max_threads > 1) pool.Rouse();
  }

  // As ThreadPool::ParallelFor.
  void ParallelFor(int count, const std::function<void(int)>& job);
  // The same for many short jobs, which job(begin, end) takes a few at a time.
  void ParallelChunks(int count, const std::function<void(int, int)>& job);

 private:
  ThreadPool& pool_;
  std::atomic<int> spare_;
};

}  // namespace insat
