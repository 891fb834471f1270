#include "core/search/contact_optimizer.h"

#include <algorithm>
#include <atomic>

#include "core/control/recording.h"
#include "core/verify/margins.h"
#include "core/rules/tolerances.h"

namespace insat {
namespace {

using Eigen::VectorXd;

constexpr double kEffortCost = 0.2;      // s, for a second of one joint at its torque limit.
constexpr double kNodeTolerance = 0.05;  // rad: a node is reached when a motion ends this near.
// rad: feedback at the scene's own step closes a gap this small, whatever the goal's tolerance.
constexpr double kMinGoalTolerance = 0.02;
// Of the whole-trajectory optimisation. A node on the way is optimised again with each descendant.
constexpr int kNodeIterations = 1;
constexpr int kGoalIterations = 3;
// A plan that fails verification scales the workbench's speeds by these, down to these.
constexpr double kCautiousPace = 0.8;
constexpr double kCautiousBriskness = 0.6;
constexpr double kMinPace = 0.5;
constexpr double kMinBriskness = 0.2;
constexpr int kKnotsPerWaypoint = 5;

CostedRollout ToMotion(Attempt attempt) {
  const Rollout& rollout = attempt.rollout;
  return {.cost = kKnotTime * (rollout.stages() + kEffortCost * rollout.torques().squaredNorm()),
          .end = rollout.positions().rightCols<1>(),
          .arrived = attempt.arrived,
          .bytes = sizeof(double) * (rollout.states.size() + rollout.intent.size()),
          .rollout = std::make_shared<const Rollout>(std::move(attempt.rollout))};
}

// The poses that `rollout` passes through, ending on its target.
Path Waypoints(const Rollout& rollout) {
  Path path;
  for (int k = 0; k < rollout.stages(); k += kKnotsPerWaypoint) {
    path.emplace_back(rollout.positions().col(k));
  }
  path.emplace_back(rollout.intent.rightCols<1>().topRows(rollout.joint_count()));
  return path;
}

}  // namespace

double ContactOptimizer::Tolerance(bool to_goal) const {
  return to_goal ? std::max(problem_.goal_tolerance / 2, kMinGoalTolerance) : kNodeTolerance;
}

std::optional<CostedRollout> ContactOptimizer::Connect(const CostedRollout& before, const Path& path, bool to_goal) {
  Path from_end = path;
  from_end.front() = before.end;
  VectorXd velocity = problem_.start_velocity;
  std::optional<VectorXd> torque;
  if (before.rollout) {
    velocity = before.rollout->velocities().rightCols<1>();
    torque = before.rollout->torques().rightCols<1>();
  }
  std::optional<Attempt> attempt =
      OptimizeEdge(context_, from_end, velocity, torque, Tolerance(to_goal));
  if (!attempt) return std::nullopt;
  return ToMotion(std::move(*attempt));
}

CostedRollout ContactOptimizer::Refine(const CostedRollout& before, const CostedRollout& edge, bool to_goal) {
  Attempt whole{before.rollout ? Concatenate(*before.rollout, *edge.rollout) : *edge.rollout,
                edge.arrived};
  if (!whole.arrived) return ToMotion(std::move(whole));
  if (to_goal && before.rollout) {
    // The pieces stop at each node, and iLQR cannot change a duration. So retime them as one.
    if (auto flowing = Retrace(whole.rollout)) whole = std::move(*flowing);
  }
  return ToMotion(OptimizeWhole(context_, std::move(whole), Tolerance(to_goal),
                                to_goal ? kGoalIterations : kNodeIterations));
}

// A new motion to the goal, along the poses of `rollout`.
std::optional<Attempt> ContactOptimizer::Retrace(const Rollout& rollout) const {
  auto attempt = OptimizeEdge(context_, Waypoints(rollout), problem_.start_velocity, std::nullopt,
                              Tolerance(true));
  if (attempt && !attempt->arrived) return std::nullopt;
  return attempt;
}

bool ContactOptimizer::Passes(const Rollout& rollout) {
  std::optional<Trajectory> plan = RecordPlan(context_, rollout);
  if (!plan) return false;
  const Scene& scene = context_.model().scene();
  Verdict verdict;
  std::atomic<bool> rejected = false;
  std::atomic<int> arrivals = 0;
  context_.executor.ParallelFor(1 + context_.disturbed_replays, [&](int job) {
    if (job == 0) {
      verdict = insat::Verify(scene, problem_, *plan, Margin::kSome, context_.stop);
      rejected = !verdict.holds();
    } else if (!rejected &&
               Survives(scene, problem_, *plan, NthDisturbance(job - 1), context_.stop)) {
      ++arrivals;
    }
    // Even for a replay that was skipped, so that the count does not depend on the threads.
    context_.arms.steps +=
        std::lround((plan->back().time + kHoldTime) / scene.model().opt.timestep);
  });
  verdict.motion.disturbed_replays = context_.disturbed_replays;
  verdict.motion.disturbed_arrivals = arrivals;
  if (verdict.holds())
    verdict.faults = CheckMargins(*context_.arms.Borrow(), *plan, Margin::kSome, context_.stop);
  if (context_.stop()) return false;
  verdict_ = std::move(verdict);
  if (verdict_.holds()) plan_ = std::move(*plan);
  return verdict_.holds();
}

// Nearly every fault comes of a contact that knocks harder than the softened one did. So the repair
// is to go the same way more gently, and later motions stay that gentle.
bool ContactOptimizer::Verify(const CostedRollout& motion) {
  if (Passes(*motion.rollout)) return true;
  context_.pace = std::max(kCautiousPace * context_.pace, kMinPace);
  context_.contact_speed_scale = std::max(kCautiousBriskness * context_.contact_speed_scale, kMinBriskness);
  std::optional<Attempt> repaired = Retrace(*motion.rollout);
  return repaired &&
         Passes(
             OptimizeWhole(context_, std::move(*repaired), Tolerance(true), kGoalIterations).rollout);
}

}  // namespace insat
