#pragma once

#include <sys/types.h>

#include <array>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "server/service/refusal.h"
#include "server/service/scene_store.h"
#include "server/service/work.h"
#include "server/service/worker_options.h"

namespace insat {

// The ways in which a worker can be lost.
inline constexpr std::array kWorkerLosses = {kWorkerCrashed, kWorkerHung, kWorkerOutOfMemory};

// Keeps one process of insat-worker for each of the service's workers, and replaces any that is
// lost. Thread-safe.
class WorkerProcesses {
 public:
  // Is told of what an operator should know, from any thread.
  using Observer = std::function<void(std::string_view event, const std::string& message)>;

  struct Status {
    std::set<pid_t> processes;
    std::map<std::string_view, std::uint64_t> losses;  // By the name of each of kWorkerLosses.
    bool is_stranded = false;                          // It has none, and cannot start one.
  };

  // Returns once every worker is ready. `scenes` must outlive this. Throws FileError if there is no
  // such program, and std::runtime_error if it does not start.
  WorkerProcesses(const WorkerOptions& options, const ServiceOptions& service, SceneStore& scenes,
                  Observer observer);
  ~WorkerProcesses();

  // As a Worker. If the process is lost, it throws a Refusal for one of kWorkerLosses.
  worker::Response Run(const Assignment& assignment);

  Status status() const;

 private:
  struct Process;

  // With `mutex_` held.
  bool IsStranded() const { return status_.processes.empty() && !start_error_.empty(); }
  // Waits for one. Returns null if the request is abandoned first.
  std::unique_ptr<Process> TakeIdle(const StopCondition& abandoned);
  void PutIdle(std::unique_ptr<Process> process);
  // Kills and counts it, and returns what its request should be told.
  Refusal Retire(std::unique_ptr<Process> process, const std::exception& noticed);
  void RetireDeadIdle();
  void StartMissing();
  // Gives a new process its settings, and waits until it is ready.
  void Enlist(std::unique_ptr<Process> process);
  void KeepUp(const std::stop_token& stop);

  const WorkerOptions options_;
  const ServiceOptions service_;
  SceneStore& scenes_;
  const Observer observer_;
  std::once_flag filter_warning_;

  mutable std::mutex mutex_;
  std::condition_variable_any changed_;
  // The last one used is taken first, since its cache and its threads are warm.
  std::vector<std::unique_ptr<Process>> idle_;
  Status status_;
  std::string start_error_;  // Of the last attempt.
  std::jthread keeper_;
};

}  // namespace insat
