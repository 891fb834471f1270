// Plays a plan in one mode, with a record, and measures the 1 kHz loop.
//
//   insat_loop_bench PLAN.json HOST:PORT real-time|lock-step velocity|position|torque

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <new>

#include "clients/kinova/gateway/handover.h"
#include "clients/kinova/gateway/kortex_arm.h"
#include "clients/kinova/gateway/plan_source.h"
#include "clients/kinova/gateway/player.h"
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
  const Plan plan = ReadPlan(argv[1]);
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

  Handover handover(plan, survey.info, options);
  Recorder recorder("/dev/null");
  RunSummary summary(plan);
  std::vector<double> times;
  times.reserve(static_cast<std::size_t>((plan.duration() + 10) / kCyclePeriod));
  std::size_t at_first_cycle = 0;
  std::size_t at_last_cycle = 0;
  const PlayHooks hooks = {.on_cycle =
                               [&](const TrackerState& state) {
                                 handover.Publish(state);
                                 if (times.empty()) at_first_cycle = allocations;
                                 at_last_cycle = allocations;
                                 times.push_back(arm->state().time);
                               },
                           .on_sample =
                               [&](const Sample& sample) {
                                 summary.Add(sample);
                                 recorder.Add(sample);
                               }};
  const Outcome outcome = Play(*arm, survey.info, survey.state.torque, plan, options, hooks);
  if (!outcome.abort_reason.empty()) {
    fmt::print("aborted: {}\n", outcome.abort_reason);
    return 1;
  }

  std::vector<double> periods;
  for (std::size_t i = 1; i < times.size(); ++i) periods.push_back(times[i] - times[i - 1]);
  std::ranges::sort(periods);
  const auto due = std::lround((times.back() - times.front()) / kCyclePeriod);
  fmt::print("real-time priority: {}\ncycles: {}\nmissed cycles: {}\n", real_time_priority,
             periods.size(), due - std::ssize(periods));
  for (const double percent : {0.0, 1.0, 50.0, 99.0, 99.9, 100.0}) {
    fmt::print("period p{}: {:.0f} us\n", percent,
               periods[std::lround(percent / 100 * (periods.size() - 1))] * 1e6);
  }
  fmt::print("allocations before the loop: {}\nallocations in the loop: {}\n", at_first_cycle,
             at_last_cycle - at_first_cycle);
  return 0;
}
