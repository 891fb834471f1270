#include "core/search/plan_trial.h"

#include <algorithm>
#include <atomic>
#include <utility>
#include <vector>

#include "core/control/load_sampling.h"

namespace insat {
namespace {

// The disturbances, in groups for CountArrivals.
std::vector<std::vector<Disturbance>> GroupDisturbances(const Scene& scene, int count,
                                                        Leaning leaning) {
  std::vector<std::vector<Disturbance>> groups;
  for (int i = 0; i < count; ++i) {
    Disturbance disturbance = NthDisturbance(i);
    if (scene.PayloadBody() < 0) disturbance.payload_mass = 1;
    const auto alike = std::ranges::find_if(groups, [&](const auto& group) {
      return leaning == Leaning::kNotExpected && group[0].payload_mass == disturbance.payload_mass;
    });
    (alike == groups.end() ? groups.emplace_back() : *alike).push_back(disturbance);
  }
  return groups;
}

}  // namespace

PlanTrial TryPlan(const PlanningContext& context, const Problem& problem, const Trajectory& plan,
                  int disturbed_replays, Leaning leaning, const LoadSettings& settings) {
  const Scene& scene = context.model().scene();
  const auto groups = GroupDisturbances(scene, disturbed_replays, leaning);
  const int jobs = 1 + static_cast<int>(groups.size());
  PlanTrial trial;
  Verdict& verdict = trial.verdict;
  std::atomic<bool> rejected = false;
  std::atomic<int> arrivals = 0;
  context.executor.ParallelFor(jobs, [&](int job) {
    if (job == 0) {
      verdict = Verify(context.rules, problem, plan, Margin::kSome, context.stop, &context.model());
      rejected = !verdict.holds();
    } else if (!rejected) {
      arrivals += CountArrivals(context.rules, problem, plan, groups[job - 1], context.stop,
                                &context.model());
    }
  });
  // Even for a replay that was skipped, so that the count does not depend on the threads.
  context.arms.steps +=
      jobs * std::lround((plan.back().time + kHoldTime) / scene.model().opt.timestep);
  verdict.motion.disturbed_replays = disturbed_replays;
  verdict.motion.disturbed_arrivals = arrivals;
  const Replay replay = std::exchange(verdict.replay, {});
  if (context.stop()) verdict.faults = {{Rule::kSimulates, "the check did not run to its end"}};
  if (verdict.holds()) trial.loads = SampleLoads(context, plan, replay, settings);
  return trial;
}

}  // namespace insat
