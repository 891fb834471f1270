#pragma once

#include <mutex>
#include <utility>
#include <vector>

#include "core/control/loads.h"
#include "core/scene/problem.h"
#include "core/search/settings.h"
#include "core/search/trajectory_optimizer.h"
#include "core/shooting/edge_optimization.h"
#include "core/verify/verify.h"

namespace insat {

// Turns paths into rollouts, and those into verified plans, through the scene's contact dynamics. A
// motion costs its duration in seconds, plus a little for its effort.
class ContactOptimizer : public TrajectoryOptimizer {
 public:
  // `problem` is as CheckProblem returns it, and must outlive the optimizer.
  ContactOptimizer(PlanningContext context, OptimizerSettings settings, const Problem& problem)
      : context_(std::move(context)), settings_(std::move(settings)), problem_(problem) {}

  std::optional<CostedRollout> Connect(const CostedRollout& before, const Path& path,
                                       bool to_goal) override;
  CostedRollout Refine(const CostedRollout& before, const CostedRollout& edge,
                       bool to_goal) override;
  bool Verify(const CostedRollout& motion) override;
  // Nearly every fault comes of a contact that knocks harder than the softened one did. So the
  // repair is to go the same way more gently, and later motions stay that gentle.
  std::optional<CostedRollout> Repair(const CostedRollout& motion) override;
  std::vector<Setback> TakeSetbacks() override;
  void TakeMoreCare() override { settings_.shooting.spline.strict = true; }
  std::int64_t work() const override { return context_.arms.work(); }

  // The plan that passed verification, and what its replay measured.
  const Trajectory& plan() const { return plan_; }
  const MotionReport& report() const { return verdict_.motion; }
  const Loads& loads() const { return loads_; }
  // Why the latest plan failed verification, if one has.
  const std::vector<Fault>& faults() const { return verdict_.faults; }

 private:
  double Tolerance(bool to_goal) const;
  ControlSettings ControlForGoal(const Rollout& rollout) const;
  bool RecordAndTry(const Rollout& rollout, const ControlSettings& control);
  CostedRollout Cost(Rollout rollout) const;
  Path Waypoints(const Rollout& rollout) const;
  std::optional<Rollout> Retrace(const Rollout& rollout) const;
  CostedRollout Polish(const Rollout& rollout, bool to_goal) const;

  PlanningContext context_;
  OptimizerSettings settings_;  // Its speeds fall with each repair.
  const Problem& problem_;
  Trajectory plan_;
  Loads loads_;
  Verdict verdict_;
  std::mutex setbacks_mutex_;
  std::vector<Setback> setbacks_;
};

}  // namespace insat
