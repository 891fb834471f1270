#include "server/service/worker_pool.h"

#include <atomic>
#include <catch2/catch.hpp>
#include <future>
#include <random>
#include <stdexcept>

#include "tests/server/eventually.h"

namespace insat {
namespace {

const WorkerPool::Watcher kKeepWaiting = [](int) { return true; };

TEST_CASE("work is queued in order, told its place, and refused beyond the queue") {
  WorkerPool pool(1, 2);
  std::atomic<bool> release = false;
  std::vector<int> order;
  std::array<std::atomic<int>, 3> places = {-1, -1, -1};
  std::vector<std::jthread> callers;
  for (int i = 0; i < 3; ++i) {
    callers.emplace_back([&, i] {
      const auto work = [&](const StopCondition&) {
        release.wait(false);
        order.push_back(i);
      };
      pool.Run(pool.Reserve(), work, [&](int place) { return (places[i] = place) >= 0; });
    });
    CHECK(Eventually([&] { return places[i] == i; }));
  }
  CHECK_FALSE(pool.Reserve());
  release = true;
  release.notify_all();
  callers.clear();
  CHECK(order == std::vector{0, 1, 2});
  CHECK(pool.Reserve());
}

TEST_CASE("a watcher that blocks does not hold the worker") {
  WorkerPool pool(1, 0);
  std::promise<void> watching;
  bool other_work_ran = false;
  pool.Run(
      pool.Reserve(), [&](const StopCondition&) { watching.get_future().wait(); },
      [&](int) {
        watching.set_value();
        REQUIRE(Eventually([&] { return pool.load().busy == 0; }));
        return pool.Run(
            pool.Reserve(), [&](const StopCondition&) { other_work_ran = true; }, kKeepWaiting);
      });
  CHECK(other_work_ran);
}

TEST_CASE("however work ends, its caller hears the truth and its place is given back") {
  WorkerPool pool(2, 3);
  std::atomic<int> wrong = 0;
  const auto call_at_random = [&](int seed) {
    std::mt19937 random(seed);
    for (int calls = 0; calls < 20;) {
      WorkerPool::Ticket ticket = pool.Reserve();
      if (!ticket) {
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
        continue;
      }
      ++calls;
      enum Fate { kUnused, kFinishes, kThrows, kAbandoned };
      const auto fate = static_cast<Fate>(random() % 4);
      if (fate == kUnused) continue;
      bool running = false;
      const auto work = [&](const StopCondition& abandoned) {
        if (fate == kThrows) throw std::runtime_error("failed");
        running = true;
        if (fate == kAbandoned) Eventually(abandoned);
        running = false;
      };
      try {
        const bool finished =
            pool.Run(std::move(ticket), work, [&](int) { return fate != kAbandoned; });
        wrong += running || fate != (finished ? kFinishes : kAbandoned);
      } catch (const std::runtime_error&) {
        wrong += fate != kThrows;
      }
    }
  };
  std::vector<std::jthread> callers(8);
  for (int seed = 0; seed < 8; ++seed) callers[seed] = std::jthread(call_at_random, seed);
  callers.clear();
  CHECK(wrong == 0);
  std::vector<WorkerPool::Ticket> tickets;
  while (WorkerPool::Ticket ticket = pool.Reserve()) tickets.push_back(std::move(ticket));
  CHECK(tickets.size() == 5);
}

}  // namespace
}  // namespace insat
