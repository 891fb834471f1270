#include "core/parallel/thread_pool.h"

#include <algorithm>
#include <chrono>
#include <exception>

namespace insat {
namespace {

// A plan's loops come a few milliseconds apart at most, and a thread that slept in between would be
// late for the next. So a thread that has to wait first polls for this long.
constexpr std::chrono::milliseconds kPollTime(10);

constexpr int kChunk = 8;

template <typename Condition>
void PollBriefly(const Condition& done) {
  const auto until = std::chrono::steady_clock::now() + kPollTime;
  while (!done() && std::chrono::steady_clock::now() < until) std::this_thread::yield();
}

}  // namespace

struct ThreadPool::Loop {
  const std::function<void(int)>& job;
  const int count;
  int vacancies;
  std::atomic<int> next = 0;
  std::atomic<int> guests = 0;
  std::atomic<bool> failed = false;
  std::exception_ptr error = nullptr;

  void Run() {
    for (int index = next++; index < count && !failed; index = next++) {
      try {
        job(index);
      } catch (...) {
        if (!failed.exchange(true)) error = std::current_exception();
      }
    }
  }
};

ThreadPool::ThreadPool(int spare_threads) { Resize(spare_threads); }

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
    ++posted_;  // Ends the polling.
  }
  changed_.notify_all();
  resized_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void ThreadPool::ParallelFor(int count, int max_threads, const std::function<void(int)>& job) {
  Loop loop{.job = job, .count = count, .vacancies = std::min(count, max_threads) - 1};
  if (loop.vacancies <= 0 || size_ <= 0) {
    loop.Run();
  } else {
    std::unique_lock lock(mutex_);
    loops_.push_back(&loop);
    ++posted_;
    lock.unlock();
    changed_.notify_all();
    loop.Run();
    const auto alone = [&] { return loop.guests == 0; };
    PollBriefly(alone);
    lock.lock();
    std::erase(loops_, &loop);
    changed_.wait(lock, alone);
  }
  if (loop.error) std::rethrow_exception(loop.error);
}

void ThreadPool::Rouse() {
  {
    const std::lock_guard lock(mutex_);
    ++posted_;
  }
  changed_.notify_all();
}

void ThreadPool::Resize(int spare_threads) {
  if (spare_threads == size_) return;
  const std::lock_guard lock(mutex_);
  for (int index = static_cast<int>(threads_.size()); index < spare_threads; ++index) {
    threads_.emplace_back([this, index] { Serve(index); });
  }
  size_ = spare_threads;
  resized_.notify_all();
}

ThreadPool::Loop* ThreadPool::Join() {
  for (Loop* loop : loops_) {
    if (loop->vacancies > 0 && loop->next < loop->count) {
      --loop->vacancies;
      ++loop->guests;
      return loop;
    }
  }
  return nullptr;
}

void ThreadPool::Serve(int index) {
  std::unique_lock lock(mutex_);
  while (!closing_) {
    if (index >= size_) {
      resized_.wait(lock);
      continue;
    }
    if (Loop* loop = Join()) {
      lock.unlock();
      loop->Run();
      lock.lock();
      --loop->guests;
      changed_.notify_all();
      continue;
    }
    const unsigned seen = posted_;
    lock.unlock();
    PollBriefly([&] { return posted_ != seen; });
    lock.lock();
    changed_.wait(lock, [&] { return closing_ || posted_ != seen; });
  }
}

void Executor::ParallelFor(int count, const std::function<void(int)>& job) {
  int spare = spare_;
  int taken = 0;
  do {
    taken = std::clamp(count - 1, 0, spare);
  } while (!spare_.compare_exchange_weak(spare, spare - taken));
  try {
    pool_.ParallelFor(count, taken + 1, job);
  } catch (...) {
    spare_ += taken;
    throw;
  }
  spare_ += taken;
}

void Executor::ParallelChunks(int count, const std::function<void(int, int)>& job) {
  ParallelFor((count + kChunk - 1) / kChunk,
              [&](int chunk) { job(chunk * kChunk, std::min(count, (chunk + 1) * kChunk)); });
}

}  // namespace insat
