// Measures a running insat-server on loopback. Every mode sends a fixed number of requests.

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <map>
#include <mutex>
#include <thread>

#include "clients/cpp/load_task.h"
#include "clients/cpp/planner_client.h"
#include "system/address.h"

namespace insat {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr char kUsage[] = R"(Usage: load_run MODE HOST:PORT TASK.json REQUESTS CLIENTS
  mixed       good, bad, cancelled and late plans, checks and replays, each held to its own answer
  throughput  plans a second, and the time that the service adds to each
)";

struct Run {
  ConnectionOptions connection;
  v1::PlanRequest task;
  int requests;
  int clients;

  // Calls `send` once for each request's number, from all the clients. Returns the seconds taken.
  double Spread(const std::function<void(const PlannerClient&, int)>& send) const {
    const Clock::time_point start = Clock::now();
    std::atomic<int> next = 0;
    std::vector<std::jthread> threads(clients);
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] {
        const PlannerClient client(connection);
        for (int number = next++; number < requests; number = next++) send(client, number);
      });
    }
    threads.clear();
    return std::chrono::duration<double>(Clock::now() - start).count();
  }
};

// What the mixed requests are made from.
struct Stock {
  v1::PlanRequest task;
  v1::Trajectory plan;  // For `task`.
  v1::PlanRequest endless = LoadTask(INSAT_TEST_DATA_DIR "/sealed.json");
};

bool IsLostWithWorker(const CallError& error) { return error.reason == "WORKER_CRASHED"; }

// Sends request `number`, marked as its own, and returns its kind and whether its answer was right.
std::pair<std::string, bool> SendMixed(const PlannerClient& client, const Stock& stock,
                                       int number) try {
  v1::PlanRequest task = stock.task;
  const double offset = 1e-4 * (1 + number % 1000);
  const double start = task.start().position(0) + offset;
  task.mutable_start()->set_position(0, start);
  const auto failure = [&](const v1::PlanRequest& request, const CallOptions& options) {
    try {
      client.Plan(request, options);
      return CallError(grpc::OK, "");
    } catch (const CallError& error) {
      if (IsLostWithWorker(error)) throw;
      return error;
    }
  };
  CallOptions options{.retries = 100};
  std::stop_source stop;
  switch (number % 7) {
    case 0: {
      const std::string name = fmt::format("stranger_{}_", number);
      task.mutable_scene()->add_bracing_bodies(name);
      const CallError error = failure(task, options);
      return {"bad", error.code == grpc::INVALID_ARGUMENT &&
                         std::string_view(error.what()).find(name) != std::string::npos};
    }
    case 1:  // Half of them while they wait, and half once they run.
      options.stop = stop.get_token();
      options.on_progress = [&](const v1::Progress& progress) {
        if (number % 2 == 0 || progress.queue_position() == 0) stop.request_stop();
      };
      return {"cancelled", failure(stock.endless, options).code == grpc::CANCELLED};
    case 2:
      options.deadline = std::chrono::system_clock::now() + 1ms * (1 + number % 300);
      // Its deadline may leave no time to wait for a place in the queue.
      if (const CallError error = failure(stock.endless, options); error.reason != "QUEUE_FULL") {
        return {"late", error.code == grpc::DEADLINE_EXCEEDED};
      }
      return {"turned away", true};
    case 3: {
      v1::CheckRequest request;
      *request.mutable_task() = task;
      const v1::PoseReport report = client.Check(request, options).start();
      return {"checked", report.feasible() && report.position(0) == start};
    }
    case 4: {  // The plan starts `offset` away, which a fault must say.
      v1::VerifyRequest request;
      *request.mutable_task() = task;
      *request.mutable_trajectory() = stock.plan;
      const v1::VerifyResponse response = client.Verify(request, options);
      const std::string fault = fmt::format("distance from the start is {:.4g},", offset);
      return {"verified", std::ranges::any_of(response.faults(), [&](const std::string& text) {
                return text.find(fault) != std::string::npos;
              })};
    }
    default: {
      const v1::PlanResult result = client.Plan(task, options);
      return {"good", result.status() == v1::PLAN_STATUS_SOLVED &&
                          std::abs(result.trajectory().points(0).position(0) - start) < 1e-9};
    }
  }
} catch (const CallError& error) {
  // kill_run.py checks that there are no more of these than it has killed workers.
  return {IsLostWithWorker(error) ? "lost with a worker" : error.what(), IsLostWithWorker(error)};
}

int RunMixed(const Run& run) {
  const Stock stock{run.task, PlannerClient(run.connection).Plan(run.task).trajectory()};
  std::mutex mutex;
  std::map<std::string, int> right;
  int wrong = 0;
  const double seconds = run.Spread([&](const PlannerClient& client, int number) {
    const auto [kind, is_right] = SendMixed(client, stock, number);
    const std::lock_guard lock(mutex);
    ++(is_right ? right[kind] : wrong);
    if (!is_right) fmt::print("request {} ({}) got a wrong answer\n", number, kind);
  });
  for (const auto& [kind, count] : right) fmt::print("{} {}, ", count, kind);
  fmt::print("{} wrong, in {:.1f} s\n", wrong, seconds);
  return wrong == 0 ? 0 : 1;
}

int RunThroughput(const Run& run) {
  std::vector<double> added(run.requests);
  std::atomic<int> solved = 0;
  const double seconds = run.Spread([&](const PlannerClient& client, int number) {
    const Clock::time_point start = Clock::now();
    const v1::PlanResult result = client.Plan(run.task);
    const std::chrono::duration<double> took = Clock::now() - start;
    added[number] = took.count() - result.statistics().elapsed();
    if (result.status() == v1::PLAN_STATUS_SOLVED) ++solved;
  });
  std::ranges::sort(added);
  fmt::print(
      "{} of {} solved, {:.3f} a second. Added to the planner's time: median {:.2f} ms, "
      "95th percentile {:.2f} ms\n",
      solved.load(), run.requests, run.requests / seconds, 1e3 * added[added.size() / 2],
      1e3 * added[added.size() * 95 / 100]);
  return solved == run.requests ? 0 : 1;
}

}  // namespace
}  // namespace insat

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv, argv + argc);
  if (argc != 6 || (words[1] != "mixed" && words[1] != "throughput") ||
      !insat::Address::Parse(words[2]).IsLoopback() || std::stoi(words[4]) < 1) {
    std::fputs(insat::kUsage, stderr);
    return 2;
  }
  const insat::Run run{
      {.server = words[2]}, insat::LoadTask(words[3]), std::stoi(words[4]), std::stoi(words[5])};
  return words[1] == "mixed" ? insat::RunMixed(run) : insat::RunThroughput(run);
}
