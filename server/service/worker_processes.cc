#include "server/service/worker_processes.h"

#include <fmt/format.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <algorithm>
#include <chrono>
#include <cstring>
#include <utility>

#include "server/service/channel.h"
#include "server/service/child_process.h"
#include "server/service/supervision.h"
#include "server/service/worker_pool.h"
#include "server/service/worker_protocol.h"
#include "system/process_memory.h"

namespace insat {
namespace {

// How soon an idle worker's death is noticed, and a start that failed is tried again.
constexpr std::chrono::milliseconds kUpkeepInterval(250);
// A worker needs tens of milliseconds, but its libraries may have to come from a slow disk.
constexpr std::chrono::seconds kStartTimeout(30);
// A worker's own cache may take this part of its memory. The server's store backs it.
constexpr std::size_t kWorkerCacheDivisor = 16;

std::array<int, 2> MakeSocketPair() {
  std::array<int, 2> ends{};
  const bool made = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0;
  RequireOfSystem(made, "cannot make a socket for a worker");
  return ends;
}

std::string DescribeEnd(int wait_status) {
  if (WIFSIGNALED(wait_status)) return strsignal(WTERMSIG(wait_status));
  return fmt::format("exit code {}", WEXITSTATUS(wait_status));
}

// `noticed` is what the server saw, and `wait_status` how the worker ended once it had been killed.
Refusal ExplainLoss(const std::exception& noticed, int wait_status, const WorkerOptions& options) {
  if (dynamic_cast<const WorkerOverMemory*>(&noticed) != nullptr ||
      (WIFEXITED(wait_status) && WEXITSTATUS(wait_status) == kWorkerOutOfMemoryExit)) {
    return {kWorkerOutOfMemory,
            fmt::format("the worker needed more than {} MiB of memory (--max-worker-memory)",
                        options.max_memory >> 20)};
  }
  if (dynamic_cast<const ChannelTimedOut*>(&noticed) != nullptr) {
    return {kWorkerHung,
            fmt::format("the worker was stuck for {:g} s (--worker-timeout), and was killed",
                        options.timeout)};
  }
  if (dynamic_cast<const ChannelClosed*>(&noticed) == nullptr) {
    return {kWorkerCrashed, fmt::format("the server killed the worker: {}", noticed.what())};
  }
  if (WIFSIGNALED(wait_status) && WTERMSIG(wait_status) == SIGKILL) {
    return {
        kWorkerCrashed,
        "the worker was killed, perhaps because the machine or the container ran out of memory"};
  }
  return {kWorkerCrashed, fmt::format("the worker crashed ({})", DescribeEnd(wait_status))};
}

}  // namespace

struct WorkerProcesses::Process {
  // Our copy of the child's end is closed as soon as it has started, so that its death is seen.
  explicit Process(const std::filesystem::path& program, std::array<int, 2> ends = MakeSocketPair())
      : channel(ends[0]), child(program, Channel(ends[1]).socket(), ends[1]) {}

  Channel channel;
  ChildProcess child;
};

WorkerProcesses::WorkerProcesses(const WorkerOptions& options, const ServiceOptions& service,
                                 SceneStore& scenes, Observer observer)
    : options_(options), service_(service), scenes_(scenes), observer_(std::move(observer)) {
  RequireInstalled(options.program);
  for (const Reason& loss : kWorkerLosses) status_.losses[loss.name] = 0;
  StartMissing();
  keeper_ = std::jthread([this](const std::stop_token& stop) { KeepUp(stop); });
}

WorkerProcesses::~WorkerProcesses() = default;

worker::Response WorkerProcesses::Run(const Assignment& assignment) {
  // A worker that was lost before it accepted the request is no fault of the request's. They may
  // all have been, so the last attempt has a new one.
  for (int attempts_left = service_.workers;; --attempts_left) {
    std::unique_ptr<Process> process = TakeIdle(assignment.abandoned);
    if (!process) return {};
    const WorkerLimits limits{
        .timeout = std::chrono::duration<double>(options_.timeout),
        .max_time_limit = std::chrono::duration<double>(service_.max_time_limit),
        .is_over_memory = [this, pid = process->child.pid()] {
          return MemoryOf(pid).own > options_.max_memory;
        }};
    bool is_accepted = false;
    worker::Response response;
    try {
      process->channel.Send(assignment.request);
      is_accepted = process->channel.Receive<worker::FromWorker>().accepted();
      response = Supervise(process->channel, assignment, scenes_, limits);
    } catch (const std::exception& error) {
      const Refusal loss = Retire(std::move(process), error);
      const bool is_blameless = !is_accepted && loss.reason.name != kWorkerOutOfMemory.name;
      if (is_blameless && attempts_left > 0) continue;
      throw Refusal(loss.reason, loss.what());
    }
    PutIdle(std::move(process));
    scenes_.CountHits(response.cache_hits(), response.cache_robot_hits());
    if (response.has_refusal()) ThrowPacked(response.refusal());
    return response;
  }
}

WorkerProcesses::Status WorkerProcesses::status() const {
  const std::lock_guard lock(mutex_);
  Status status = status_;
  status.is_stranded = IsStranded();
  return status;
}

std::unique_ptr<WorkerProcesses::Process> WorkerProcesses::TakeIdle(
    const StopCondition& abandoned) {
  std::unique_lock lock(mutex_);
  while (!abandoned()) {
    if (!idle_.empty()) {
      std::unique_ptr<Process> process = std::move(idle_.back());
      idle_.pop_back();
      return process;
    }
    if (IsStranded()) throw std::runtime_error(start_error_);
    changed_.wait_for(lock, WorkerPool::kWatchInterval);
  }
  return nullptr;
}

void WorkerProcesses::PutIdle(std::unique_ptr<Process> process) {
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(process));
  changed_.notify_all();
}

Refusal WorkerProcesses::Retire(std::unique_ptr<Process> process, const std::exception& noticed) {
  Refusal loss = ExplainLoss(noticed, process->child.Kill(), options_);
  {
    const std::lock_guard lock(mutex_);
    status_.processes.erase(process->child.pid());
    ++status_.losses[loss.reason.name];
    changed_.notify_all();
  }
  observer_(loss.reason.name, loss.what());
  return loss;
}

void WorkerProcesses::RetireDeadIdle() {
  while (true) {
    std::unique_lock lock(mutex_);
    const auto dead =
        std::ranges::find_if(idle_, [](const auto& one) { return one->child.Poll().has_value(); });
    if (dead == idle_.end()) return;
    std::unique_ptr<Process> process = std::move(*dead);
    idle_.erase(dead);
    lock.unlock();
    Retire(std::move(process), ChannelClosed("it has ended"));
  }
}

void WorkerProcesses::StartMissing() {
  // One that fails does not keep the others from starting.
  std::exception_ptr failure;
  const auto attempt = [&](const auto& step) {
    try {
      step();
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
  };
  // They load their libraries side by side.
  std::vector<std::unique_ptr<Process>> starting(service_.workers - status().processes.size());
  for (auto& process : starting) {
    attempt([&] { process = std::make_unique<Process>(options_.program); });
  }
  for (auto& process : starting) {
    if (process) attempt([&] { Enlist(std::move(process)); });
  }
  if (failure) std::rethrow_exception(failure);
}

void WorkerProcesses::Enlist(std::unique_ptr<Process> process) {
  const WorkerSettings settings{
      .service = service_,
      .scene = scenes_.limits(),
      .max_memory = options_.max_memory,
      .cache_bytes = std::min(scenes_.capacity_bytes(), options_.max_memory / kWorkerCacheDivisor)};
  std::string filter_error;
  try {
    process->channel.SetTimeout(kStartTimeout);
    process->channel.SendBytes(&settings, sizeof settings);
    filter_error = process->channel.Receive<worker::FromWorker>().ready().filter_error();
    process->channel.SetTimeout(std::chrono::duration<double>(options_.timeout));
  } catch (const ChannelBroken&) {
    throw std::runtime_error(
        fmt::format("insat-worker did not start ({})", DescribeEnd(process->child.Kill())));
  }
  if (!filter_error.empty()) {
    std::call_once(filter_warning_, observer_, "no_system_call_filter", filter_error);
  }
  const std::lock_guard lock(mutex_);
  status_.processes.insert(process->child.pid());
  start_error_.clear();
  idle_.insert(idle_.begin(), std::move(process));
  changed_.notify_all();
}

void WorkerProcesses::KeepUp(const std::stop_token& stop) {
  for (std::string last_error; !stop.stop_requested();) {
    std::string error;
    try {
      RetireDeadIdle();
      StartMissing();
    } catch (const std::exception& failure) {
      error = failure.what();
      if (error != last_error) observer_("no_worker", error);
    }
    std::unique_lock lock(mutex_);
    // One failure may be a worker that was killed as it started.
    if (!last_error.empty()) start_error_ = error;
    last_error = error;
    changed_.wait_for(lock, stop, kUpkeepInterval, [&] {
      return error.empty() && std::ssize(status_.processes) < service_.workers;
    });
  }
}

}  // namespace insat
