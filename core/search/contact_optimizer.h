#pragma once

#include <string>
#include <utility>

#include "core/shooting/edge_optimization.h"
#include "core/scene/problem.h"
#include "core/search/spaces.h"
#include "core/verify/verify.h"

namespace insat {

// Lifts poses to trajectories through the scene's contact dynamics. A motion costs its duration in
// seconds, plus a little for its effort.
class ContactOptimizer : public TrajectoryOptimizer {
 public:
  // `problem` is as CheckProblem returns it, and must outlive the optimizer.
  ContactOptimizer(PlanningContext context, const Problem& problem)
      : context_(std::move(context)), problem_(problem) {}

  std::optional<CostedRollout> Connect(const CostedRollout& before, const Path& path, bool to_goal) override;
  CostedRollout Refine(const CostedRollout& before, const CostedRollout& edge, bool to_goal) override;
  bool Verify(const CostedRollout& motion) override;
  std::int64_t work() const override { return context_.arms.work(); }

  // The plan that passed verification, and what its replay measured.
  const Trajectory& plan() const { return plan_; }
  const MotionReport& report() const { return verdict_.motion; }
  // Why the latest plan failed verification, if one has.
  const std::vector<Fault>& faults() const { return verdict_.faults; }

 private:
  double Tolerance(bool to_goal) const;
  std::optional<Attempt> Retrace(const Rollout& rollout) const;
  bool Passes(const Rollout& rollout);

  PlanningContext context_;  // Grows more cautious with each plan that fails.
  const Problem& problem_;
  Trajectory plan_;
  Verdict verdict_;
};

}  // namespace insat
