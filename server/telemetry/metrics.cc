#include "server/telemetry/metrics.h"

#include <mujoco/mujoco.h>
#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <unistd.h>

#include <optional>
#include <string>
#include <vector>

#include "insat/v1/job.pb.h"
#include "server/service/planning_service.h"
#include "server/service/refusal.h"
#include "server/service/scene_store.h"
#include "server/service/worker_processes.h"
#include "server/telemetry/outcome.h"
#include "system/process_memory.h"

namespace insat {
namespace {

using prometheus::ClientMetric;
using prometheus::Counter;
using prometheus::Family;
using prometheus::Histogram;
using prometheus::MetricFamily;

const Histogram::BucketBoundaries kRatioBuckets = {0, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 2, 5};

// They reach past a plan that waits for one as long as itself, and then takes all of its time.
Histogram::BucketBoundaries SecondsBuckets(double max_time_limit) {
  Histogram::BucketBoundaries bounds = {0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1,   2,   3,
                                        5,    10,    20,   30,  60,   120, 300, 600, 1200};
  while (bounds.back() < 2 * max_time_limit) bounds.push_back(2 * bounds.back());
  return bounds;
}

// What is simply read when Prometheus asks.
class Readings : public prometheus::Collectable {
 public:
  Readings(const PlanningService& service, const SceneStore& scenes, const WorkerProcesses& workers)
      : service_(service), scenes_(scenes), workers_(workers) {}

  std::vector<MetricFamily> Collect() const override {
    const WorkerPool::Load load = service_.load();
    const SceneStore::Usage cache = scenes_.usage();
    const WorkerProcesses::Status workers = workers_.status();
    std::size_t workers_bytes = 0;
    for (const pid_t pid : workers.processes) workers_bytes += MemoryOf(pid).resident;
    return {
        Read("insat_build_info", "Always 1. The labels give the versions.", 1,
             {{"mujoco_version", mj_versionString()}, {"version", INSAT_VERSION}}),
        Read("insat_workers", "Plans that can run at once.", service_.options().workers),
        Read("insat_busy_workers", "Plans that are running.", load.busy),
        Read("insat_queue_capacity", "Requests that can wait.", service_.options().queue_capacity),
        Read("insat_queue_depth", "Requests that are waiting for a worker.", load.queued),
        Read("insat_scene_cache_bytes", "Memory held by compiled scenes.", cache.bytes),
        Read("insat_scene_cache_hits_total", "Scenes found already compiled.", cache.hits),
        Read("insat_scene_cache_robot_hits_total", "New scenes whose robot was already compiled.",
             cache.robot_hits),
        Read("insat_scene_cache_misses_total", "Scenes sent to the compiler.", cache.misses),
        Read("process_resident_memory_bytes", "The server's resident memory.",
             MemoryOf(getpid()).resident),
        Read("insat_worker_resident_memory_bytes", "The resident memory of all the workers.",
             workers_bytes),
        Read("insat_worker_processes", "Workers whose process is running.",
             workers.processes.size()),
        Losses(workers),
    };
  }

 private:
  static MetricFamily Read(const std::string& name, const std::string& help, double value,
                           const std::vector<ClientMetric::Label>& labels = {}) {
    using prometheus::MetricType;
    ClientMetric metric;
    metric.label = labels;
    metric.counter.value = metric.gauge.value = value;
    return {
        name, help, name.ends_with("_total") ? MetricType::Counter : MetricType::Gauge, {metric}};
  }

  static MetricFamily Losses(const WorkerProcesses::Status& workers) {
    MetricFamily family{"insat_worker_restarts_total",
                        "Workers lost and replaced, by reason.",
                        prometheus::MetricType::Counter,
                        {}};
    for (const auto& [reason, count] : workers.losses) {
      ClientMetric& metric = family.metric.emplace_back();
      metric.label = {{"reason", std::string(reason)}};
      metric.counter.value = static_cast<double>(count);
    }
    return family;
  }

  const PlanningService& service_;
  const SceneStore& scenes_;
  const WorkerProcesses& workers_;
};

}  // namespace

struct Metrics::State {
  Family<Counter>& Counters(const std::string& name, const std::string& help) const {
    return prometheus::BuildCounter().Name(name).Help(help).Register(*registry);
  }
  Family<Histogram>& Histograms(const std::string& name, const std::string& help) const {
    return prometheus::BuildHistogram().Name(name).Help(help).Register(*registry);
  }
  Histogram& Duration(std::string_view outcome) const {
    return durations.Add({{"outcome", std::string(outcome)}}, seconds_buckets);
  }
  Histogram& JobDuration(std::string_view outcome) const {
    return job_durations.Add({{"outcome", std::string(outcome)}}, seconds_buckets);
  }
  Histogram& Inspection(std::string_view call) const {
    return inspections.Add({{"call", std::string(call)}}, seconds_buckets);
  }
  Counter& Refusals(const Reason& reason) const {
    return refusals.Add({{"reason", std::string(reason.name)}});
  }

  void AddWork(const v1::Statistics& work) const {
    const v1::PhaseTimes& times = work.phase_times();
    phase_seconds.Add({{"phase", "compiling"}}).Increment(times.compiling());
    phase_seconds.Add({{"phase", "checking"}}).Increment(times.checking());
    phase_seconds.Add({{"phase", "seeding"}}).Increment(times.seeding());
    phase_seconds.Add({{"phase", "searching"}}).Increment(times.searching());
    phase_seconds.Add({{"phase", "optimizing"}}).Increment(times.optimizing());
    phase_seconds.Add({{"phase", "verifying"}}).Increment(times.verifying());
    expansions.Add({}).Increment(work.expansions());
    optimizations.Add({{"kind", "edge"}}).Increment(work.edge_optimizations());
    optimizations.Add({{"kind", "whole"}}).Increment(work.whole_optimizations());
    deferred.Add({}).Increment(work.deferred_optimizations());
    reused.Add({}).Increment(work.reused_optimizations());
    rejected.Add({}).Increment(work.rejected_plans());
    failed_solves.Add({}).Increment(work.failed_support_solves());
  }

  std::shared_ptr<prometheus::Collectable> readings;
  Histogram::BucketBoundaries seconds_buckets;
  std::shared_ptr<prometheus::Registry> registry = std::make_shared<prometheus::Registry>();
  Family<Histogram>& durations =
      Histograms("insat_plan_duration_seconds", "From a request's arrival to its end, by outcome.");
  Family<Histogram>& job_durations =
      Histograms("insat_job_duration_seconds", "From a job's arrival to its end, by outcome.");
  Counter& job_steps = Counters("insat_job_steps_total", "Steps of solved jobs.").Add({});
  Counter& failed_attempts =
      Counters("insat_job_failed_attempts_total", "Ways to do a job that were tried and given up.")
          .Add({});
  Family<Histogram>& inspections =
      Histograms("insat_inspection_duration_seconds",
                 "From a Check, Verify or VerifyJob's arrival to its end.");
  Histogram& queue_wait = Histograms("insat_queue_wait_seconds", "Time spent waiting for a worker.")
                              .Add({}, seconds_buckets);
  Histogram& torque_reduction =
      Histograms("insat_torque_reduction_ratio", "The torque that bracing saves, in solved plans.")
          .Add({}, kRatioBuckets);
  Family<Counter>& phase_seconds =
      Counters("insat_phase_seconds_total", "Workers' time, by phase.");
  Family<Counter>& expansions = Counters("insat_expansions_total", "Search nodes expanded.");
  Family<Counter>& optimizations = Counters(
      "insat_optimizations_total", "Optimisations run, over an edge or a whole trajectory.");
  Family<Counter>& deferred =
      Counters("insat_deferred_optimizations_total", "Optimisations put off and never run.");
  Family<Counter>& reused =
      Counters("insat_reused_optimizations_total", "Near misses that became nodes.");
  Family<Counter>& rejected =
      Counters("insat_rejected_plans_total", "Candidate plans that failed verification.");
  Family<Counter>& failed_solves =
      Counters("insat_failed_support_solves_total", "Poses whose load the solver failed to share.");
  Family<Counter>& refusals = Counters("insat_refusals_total", "Requests refused, by reason.");
  std::optional<prometheus::Exposer> exposer = std::nullopt;
};

Metrics::Metrics(const PlanningService& service, const SceneStore& scenes,
                 const WorkerProcesses& workers)
    : state_(new State{.readings = std::make_shared<Readings>(service, scenes, workers),
                       .seconds_buckets = SecondsBuckets(service.options().max_time_limit)}) {
  const auto announce = [this](std::string_view outcome) {
    state_->Duration(outcome);
    state_->JobDuration(outcome);
  };
  for (const std::string_view outcome : kStatusOutcomes) announce(outcome);
  announce(kDeadlineOutcome);
  for (const std::string_view call : {kCheckCall, kVerifyCall, kVerifyJobCall})
    state_->Inspection(call);
  for (const Reason& reason : kReasons) state_->Refusals(reason);
  state_->AddWork({});
}

Metrics::~Metrics() = default;

int Metrics::Expose(const Address& address) {
  // The short time-out keeps an idle connection from holding one of the few threads for long.
  prometheus::Exposer& exposer = state_->exposer.emplace(std::vector<std::string>{
      "listening_ports", address.ToString(), "num_threads", "4", "request_timeout_ms", "3000"});
  exposer.RegisterCollectable(state_->registry);
  exposer.RegisterCollectable(state_->readings);
  return exposer.GetListeningPorts().front();
}

void Metrics::RecordPlan(std::string_view outcome, double seconds, const v1::PlanResult& result) {
  state_->queue_wait.Observe(result.statistics().phase_times().queued());
  state_->AddWork(result.statistics());
  if (result.status() == v1::PLAN_STATUS_SOLVED) {
    state_->torque_reduction.Observe(result.motion().torque_reduction_ratio());
  }
  state_->Duration(outcome).Observe(seconds);
}

void Metrics::RecordJob(std::string_view outcome, double seconds, const v1::JobResult& result) {
  state_->queue_wait.Observe(result.statistics().phase_times().queued());
  state_->AddWork(result.statistics());
  state_->job_steps.Increment(result.steps_size());
  state_->failed_attempts.Increment(result.failed_attempts_size());
  state_->JobDuration(outcome).Observe(seconds);
}

void Metrics::RecordInspection(std::string_view call, double seconds) {
  state_->Inspection(call).Observe(seconds);
}

void Metrics::RecordRefusal(const Reason& reason) { state_->Refusals(reason).Increment(); }

}  // namespace insat
