// Plays a plan or a job in one mode, with a record, and measures the 1 kHz loop of each plan.
//
//   insat_loop_bench PLAN.json HOST:PORT real-time|lock-step velocity|position|torque

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <new>
#include <numeric>
#include <optional>

#include "clients/kinova/gateway/handover.h"
#include "clients/kinova/gateway/job_player.h"
#include "clients/kinova/gateway/kortex_arm.h"
#include "clients/kinova/gateway/plan_source.h"
#include "clients/kinova/gateway/preflight.h"
#include "clients/kinova/gateway/recorder.h"
#include "clients/kinova/gateway/run_summary.h"
#include "clients/kinova/kortex/real_time.h"

namespace {
thread_local std::size_t allocations = 0;
}

void* operator new(std::size_t size) {
  ++allocations;
  if (void* const memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

int main(int argc, char** argv) {
  using namespace insat::gateway;  // NOLINT(google-build-using-namespace)
  namespace kortex = insat::kortex;
  if (argc != 5) return 2;
  const Job job = ReadJob(argv[1]);
  const bool lock_step = std::string_view(argv[3]) == "lock-step";
  const bool real_time_priority =
      !lock_step && kortex::RequestRealTime(kortex::Priority::kControlLoop);
  const auto arm = ConnectKortexArm({.address = kortex::Address::Parse(argv[2]),
                                     .password = kortex::PasswordFromEnvironment(),
                                     .lock_step = lock_step});
  // A stall is to be measured, and not to end the run.
  PlayOptions options = {.max_feedback_age = 0.5};
  if (std::string_view(argv[4]) == "position") options.mode = ControlMode::kPosition;
  if (std::string_view(argv[4]) == "torque") options.mode = ControlMode::kTorque;
  const Survey survey = SurveyArm(*arm, options.mode);

  Handover handover(job, survey.info, options);
  Recorder recorder("/dev/null", job.joints().layout, job.has_steps);
  RunSummary summary(job.joints());
  double duration = 0;
  for (const Stage& stage : job.stages) duration += 2 * stage.plan.duration() + 10;
  std::vector<double> periods;
  periods.reserve(static_cast<std::size_t>(duration / kCyclePeriod));
  const std::size_t before_the_loop = allocations;
  std::size_t in_the_loop = 0;
  std::optional<std::size_t> at_last_cycle;  // Of the plan in hand.
  const PlayHooks hooks = {.on_cycle =
                               [&](const TrackerState& state) {
                                 handover.Publish({.tracker = state});
                                 in_the_loop += allocations - at_last_cycle.value_or(allocations);
                                 at_last_cycle = allocations;
                                 periods.push_back(arm->state().period);
                               },
                           .on_sample =
                               [&](const Sample& sample) {
                                 summary.Add(sample);
                                 recorder.Add(sample);
                               },
                           .on_halting = [&](const TrackerState&) { at_last_cycle.reset(); }};
  const Outcome outcome = PlayJob(*arm, survey.info, survey.state.torque, job, options, {hooks});
  if (!outcome.abort_reason.empty()) {
    fmt::print("aborted: {}\n", outcome.abort_reason);
    return 1;
  }

  std::ranges::sort(periods);
  const auto due = std::lround(std::reduce(periods.begin(), periods.end()) / kCyclePeriod);
  fmt::print("real-time priority: {}\ncycles: {}\nmissed cycles: {}\n", real_time_priority,
             periods.size(), due - std::ssize(periods));
  for (const double percent : {0.0, 1.0, 50.0, 99.0, 99.9, 100.0}) {
    fmt::print("period p{}: {:.0f} us\n", percent,
               periods[std::lround(percent / 100 * (periods.size() - 1))] * 1e6);
  }
  fmt::print("allocations before the loop: {}\nallocations in the loop: {}\n", before_the_loop,
             in_the_loop);
  return 0;
}
