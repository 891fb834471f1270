#include "server/service/worker_pool.h"

#include <absl/cleanup/cleanup.h>

#include <algorithm>
#include <atomic>
#include <exception>

namespace insat {
namespace {

constexpr std::chrono::milliseconds kMinRetryHint(100);
constexpr std::chrono::milliseconds kMaxRetryHint(10'000);
constexpr double kLatestWorkWeight = 0.2;  // In the running mean of work times.

}  // namespace

struct WorkerPool::Job {
  const Work& work;
  std::atomic<bool> abandoned = false;
  bool ended = false;
  std::exception_ptr error = nullptr;
  std::condition_variable changed;
};

WorkerPool::WorkerPool(int workers, int queue_capacity) : capacity_(workers + queue_capacity) {
  for (int i = 0; i < workers; ++i) workers_.emplace_back([this] { Serve(); });
}

WorkerPool::~WorkerPool() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  posted_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

WorkerPool::Ticket WorkerPool::Reserve() {
  const std::lock_guard lock(mutex_);
  const bool has_room = reserved_ + busy_ + std::ssize(queue_) < capacity_;
  if (has_room) ++reserved_;
  return {has_room ? this : nullptr, [](WorkerPool* pool) {
            const std::lock_guard lock(pool->mutex_);
            --pool->reserved_;
          }};
}

bool WorkerPool::Run(Ticket ticket, const Work& work, const Watcher& watch) {
  Job job{.work = work};
  // However this function ends, no worker is left holding `job`.
  const absl::Cleanup withdraw = [&] { Withdraw(job); };

  std::unique_lock lock(mutex_);
  queue_.push_back(&job);
  --ticket.release()->reserved_;
  posted_.notify_one();
  while (!job.changed.wait_for(lock, kWatchInterval, [&] { return job.ended; })) {
    const auto place = std::ranges::find(queue_, &job);
    const int position = place == queue_.end() ? 0 : static_cast<int>(place - queue_.begin()) + 1;
    lock.unlock();
    if (!watch(position)) return false;
    lock.lock();
  }
  if (job.error) std::rethrow_exception(job.error);
  return true;
}

void WorkerPool::Withdraw(Job& job) {
  std::unique_lock lock(mutex_);
  if (std::erase(queue_, &job) > 0) return;
  job.abandoned = true;
  job.changed.wait(lock, [&] { return job.ended; });
}

void WorkerPool::Serve() {
  std::unique_lock lock(mutex_);
  while (true) {
    posted_.wait(lock, [&] { return closing_ || !queue_.empty(); });
    if (queue_.empty()) return;
    Job& job = *queue_.front();
    queue_.pop_front();
    ++busy_;
    lock.unlock();
    const auto start = std::chrono::steady_clock::now();
    try {
      job.work([&] { return job.abandoned.load(std::memory_order_relaxed); });
    } catch (...) {
      job.error = std::current_exception();
    }
    const auto took = std::chrono::steady_clock::now() - start;
    lock.lock();
    --busy_;
    usual_work_time_ += kLatestWorkWeight * (took - usual_work_time_);
    job.ended = true;
    job.changed.notify_one();
  }
}

WorkerPool::Load WorkerPool::load() const {
  const std::lock_guard lock(mutex_);
  return {.busy = busy_, .queued = static_cast<int>(queue_.size())};
}

std::chrono::milliseconds WorkerPool::RetryHint() const {
  const std::lock_guard lock(mutex_);
  const auto hint = usual_work_time_ / static_cast<double>(workers_.size());
  return std::clamp(std::chrono::ceil<std::chrono::milliseconds>(hint), kMinRetryHint,
                    kMaxRetryHint);
}

}  // namespace insat
