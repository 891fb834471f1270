#include "core/parallel/thread_pool.h"

#include <catch2/catch.hpp>
#include <set>
#include <stdexcept>

namespace insat::test {

TEST_CASE("nested loops run every job once, on no more threads than the plan may occupy") {
  const int spare = GENERATE(0, 1, 5);
  const int allowed = GENERATE(1, 3);
  ThreadPool pool(spare);
  Executor executor(pool, allowed);
  std::vector<std::atomic<int>> runs(400);
  std::atomic<int> running = 0;
  std::atomic<bool> crowded = false;
  executor.ParallelFor(20, [&](int i) {
    executor.ParallelFor(20, [&](int j) {
      if (++running > allowed) crowded = true;
      std::this_thread::yield();
      ++runs[20 * i + j];
      --running;
    });
  });
  CHECK(std::count(runs.begin(), runs.end(), 1) == 400);
  CHECK_FALSE(crowded);
}

TEST_CASE("a job's exception reaches the caller, and the pool's threads serve the next loop") {
  ThreadPool pool(1);
  Executor executor(pool, 2);
  CHECK_THROWS_AS(executor.ParallelFor(8, [](int) { throw std::range_error("job"); }),
                  std::range_error);
  std::atomic<int> arrived = 0;
  executor.ParallelFor(2, [&](int) {  // Neither job can end until both have begun.
    ++arrived;
    while (arrived < 2) std::this_thread::yield();
  });
  CHECK(arrived == 2);
}

TEST_CASE("a pool that is resized lends as many threads as it now has") {
  ThreadPool pool(0);
  for (const int spare : {3, 1, 0, 2}) {
    pool.Resize(spare);
    std::atomic<int> arrived = 0;
    std::mutex mutex;
    std::set<std::thread::id> threads;
    pool.ParallelFor(200, 8, [&](int) {  // No job can end until every thread has begun one.
      ++arrived;
      do {
        std::this_thread::yield();
      } while (arrived <= spare);
      const std::lock_guard lock(mutex);
      threads.insert(std::this_thread::get_id());
    });
    CHECK(std::ssize(threads) == spare + 1);
  }
}

}  // namespace insat::test
