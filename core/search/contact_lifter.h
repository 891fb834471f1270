#pragma once

#include <string>
#include <utility>

#include "core/optimize/optimizer.h"
#include "core/scene/problem.h"
#include "core/search/spaces.h"
#include "core/verify/verify.h"

namespace insat {

// Lifts poses to trajectories through the scene's contact dynamics. A motion costs its duration in
// seconds, plus a little for its effort.
class ContactLifter : public Lifter {
 public:
  // `problem` is as CheckProblem returns it, and must outlive the lifter.
  ContactLifter(Workbench bench, const Problem& problem)
      : bench_(std::move(bench)), problem_(problem) {}

  std::optional<Motion> Connect(const Motion& before, const Path& path, bool to_goal) override;
  Motion Refine(const Motion& before, const Motion& edge, bool to_goal) override;
  bool Verify(const Motion& motion) override;
  std::int64_t work() const override { return bench_.simulators.work(); }

  // The plan that passed verification, and what its replay measured.
  const Trajectory& plan() const { return plan_; }
  const MotionReport& report() const { return verdict_.motion; }
  // Why the latest plan failed verification, if one has.
  const std::vector<Fault>& faults() const { return verdict_.faults; }

 private:
  double Tolerance(bool to_goal) const;
  std::optional<Attempt> Retrace(const Rollout& rollout) const;
  bool Passes(const Rollout& rollout);

  Workbench bench_;  // Grows more cautious with each plan that fails.
  const Problem& problem_;
  Trajectory plan_;
  Verdict verdict_;
};

}  // namespace insat
