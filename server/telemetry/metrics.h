#pragma once

#include <memory>
#include <string_view>

#include "system/address.h"

namespace insat {

class PlanningService;
class SceneStore;
class WorkerProcesses;
struct Reason;
namespace v1 {
class JobResult;
class PlanResult;
}  // namespace v1

// The server's Prometheus metrics. Every label value is one of a fixed few, and every series exists
// from the start, so that rate() sees its first event. Thread-safe.
class Metrics {
 public:
  // All three are read at each scrape.
  Metrics(const PlanningService& service, const SceneStore& scenes, const WorkerProcesses& workers);
  ~Metrics();

  // Serves /metrics over HTTP, and returns the port. Throws std::runtime_error if it is taken.
  int Expose(const Address& address);

  // `outcome` and `call` are from outcome.h, and `seconds` is the whole call's.
  void RecordPlan(std::string_view outcome, double seconds, const v1::PlanResult& result);
  void RecordJob(std::string_view outcome, double seconds, const v1::JobResult& result);
  void RecordInspection(std::string_view call, double seconds);
  void RecordRefusal(const Reason& reason);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace insat
