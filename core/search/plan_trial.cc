#include "core/search/plan_trial.h"

#include <algorithm>
#include <atomic>
#include <numeric>
#include <utility>
#include <vector>

#include "core/control/load_sampling.h"
#include "core/robustness/disturbed_replay.h"
#include "core/rules/contact_force_limit.h"

namespace insat {
namespace {

class Trial {
 public:
  Trial(const PlanningContext& context, const Problem& problem, const Trajectory& plan, int replays)
      : context_(context),
        scene_(context.model().scene()),
        problem_(problem),
        plan_(plan),
        errors_(ErrorsToTry(scene_)),
        exposure_(*context.arms.Borrow(), plan),
        outcomes_(replays),
        failing_(replays) {
    std::iota(failing_.begin(), failing_.end(), 0);
  }

  Verdict Run(Margin margin) {
    Verdict verdict = VerifyBesideFirstReplays(margin);
    if (!verdict.holds()) return verdict;
    const double force =
        ContactForceLimit::Measure(scene_, verdict.replay, kShortWindow).back().peak;
    Robustness& robustness = verdict.motion.robustness;
    for (int level = 0;; ++level) {
      for (const int index : failing_) outcomes_[index].CompareForce(force);
      std::erase_if(failing_, [&](int index) { return outcomes_[index].Passes(); });
      robustness.error = errors_[level];
      if (failing_.empty()) break;
      if (level == 0) robustness.shortfall = outcomes_[failing_[0]].fault;
      robustness.failures += static_cast<int>(failing_.size());
      if (level + 1 == std::ssize(errors_)) break;
      CountWork(failing_.size());
      context_.executor.ParallelFor(static_cast<int>(failing_.size()),
                                    [&](int job) { Disturb(failing_[job], level + 1); });
    }
    robustness.margins = LeastMargins(outcomes_);
    verdict.motion.disturbed_replays = static_cast<int>(outcomes_.size());
    verdict.motion.disturbed_arrivals = static_cast<int>(outcomes_.size() - failing_.size());
    if (!failing_.empty() && scene_.uncertainty().IsStated()) {
      verdict.faults = {
          {Rule::kUncertainty, "within scene.uncertainty, " + outcomes_[failing_[0]].fault}};
    }
    return verdict;
  }

 private:
  Verdict VerifyBesideFirstReplays(Margin margin) {
    Verdict verdict;
    std::atomic<bool> rejected = false;
    // Even for a replay that is skipped, so that the count does not depend on the threads.
    CountWork(1 + outcomes_.size());
    context_.executor.ParallelFor(1 + static_cast<int>(outcomes_.size()), [&](int job) {
      if (job == 0) {
        verdict = Verify(context_.rules, problem_, plan_, margin, context_.stop, &context_.model());
        rejected = !verdict.holds();
      } else if (!rejected) {
        Disturb(job - 1, 0);
      }
    });
    return verdict;
  }

  void Disturb(int index, int level) {
    outcomes_[index] = ReplayDisturbed(*context_.arms.Borrow(), context_.rules, problem_, plan_,
                                       errors_[level], exposure_, index, context_.stop);
  }

  void CountWork(std::size_t replays) const {
    const double steps = (plan_.back().time + kHoldTime) / scene_.model().opt.timestep;
    context_.arms.steps += std::lround(static_cast<double>(replays) * steps);
  }

  const PlanningContext& context_;
  const Scene& scene_;
  const Problem& problem_;
  const Trajectory& plan_;
  const std::vector<CellError> errors_;
  const Exposure exposure_;
  std::vector<DisturbedOutcome> outcomes_;  // Each at the last error that it was tried with.
  std::vector<int> failing_;                // Those that have yet to pass.
};

}  // namespace

Verdict VerifyInDisturbedCells(const PlanningContext& context, const Problem& problem,
                               const Trajectory& plan, Margin margin, int disturbed_replays) {
  Verdict verdict = Trial(context, problem, plan, disturbed_replays).Run(margin);
  if (context.stop()) verdict.faults = {{Rule::kSimulates, "the check did not run to its end"}};
  return verdict;
}

PlanTrial TryPlan(const PlanningContext& context, const Problem& problem, const Trajectory& plan,
                  int disturbed_replays, const LoadSettings& settings) {
  PlanTrial trial{VerifyInDisturbedCells(context, problem, plan, Margin::kSome, disturbed_replays)};
  Verdict& verdict = trial.verdict;
  const Replay replay = std::exchange(verdict.replay, {});
  if (verdict.holds()) trial.loads = SampleLoads(context, plan, replay, settings);
  return trial;
}

}  // namespace insat
