#include "core/search/contact_lifter.h"

#include <algorithm>
#include <atomic>

#include "core/optimize/realization.h"
#include "core/verify/margins.h"
#include "core/verify/rules.h"

namespace insat {
namespace {

using Eigen::VectorXd;

constexpr double kEffortCost = 0.2;      // s, for a second of one joint at its torque limit.
constexpr double kNodeTolerance = 0.05;  // rad: a node is reached when a motion ends this near.
// rad: feedback at the scene's own step closes a gap this small, whatever the goal's tolerance.
constexpr double kLeastGoalTolerance = 0.02;
// Of the whole-trajectory optimisation. A node on the way is optimised again with each descendant.
constexpr int kNodeIterations = 1;
constexpr int kGoalIterations = 3;
// A plan that fails verification scales the workbench's speeds by these, down to these.
constexpr double kCautiousPace = 0.8;
constexpr double kCautiousBriskness = 0.6;
constexpr double kLeastPace = 0.5;
constexpr double kLeastBriskness = 0.2;
constexpr int kKnotsPerWaypoint = 5;

Motion ToMotion(Attempt attempt) {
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

double ContactLifter::Tolerance(bool to_goal) const {
  return to_goal ? std::max(problem_.goal_tolerance / 2, kLeastGoalTolerance) : kNodeTolerance;
}

std::optional<Motion> ContactLifter::Connect(const Motion& before, const Path& path, bool to_goal) {
  Path from_end = path;
  from_end.front() = before.end;
  VectorXd velocity = problem_.start_velocity;
  std::optional<VectorXd> torque;
  if (before.rollout) {
    velocity = before.rollout->velocities().rightCols<1>();
    torque = before.rollout->torques().rightCols<1>();
  }
  std::optional<Attempt> attempt =
      OptimizeEdge(bench_, from_end, velocity, torque, Tolerance(to_goal));
  if (!attempt) return std::nullopt;
  return ToMotion(std::move(*attempt));
}

Motion ContactLifter::Refine(const Motion& before, const Motion& edge, bool to_goal) {
  Attempt whole{before.rollout ? Concatenate(*before.rollout, *edge.rollout) : *edge.rollout,
                edge.arrived};
  if (!whole.arrived) return ToMotion(std::move(whole));
  if (to_goal && before.rollout) {
    // The pieces stop at each node, and iLQR cannot change a duration. So retime them as one.
    if (auto flowing = Retrace(whole.rollout)) whole = std::move(*flowing);
  }
  return ToMotion(OptimizeWhole(bench_, std::move(whole), Tolerance(to_goal),
                                to_goal ? kGoalIterations : kNodeIterations));
}

// A new motion to the goal, along the poses of `rollout`.
std::optional<Attempt> ContactLifter::Retrace(const Rollout& rollout) const {
  auto attempt = OptimizeEdge(bench_, Waypoints(rollout), problem_.start_velocity, std::nullopt,
                              Tolerance(true));
  if (attempt && !attempt->arrived) return std::nullopt;
  return attempt;
}

bool ContactLifter::Passes(const Rollout& rollout) {
  std::optional<Trajectory> plan = Realize(bench_, rollout);
  if (!plan) return false;
  const Scene& scene = bench_.model().scene();
  Verdict verdict;
  std::atomic<bool> rejected = false;
  std::atomic<int> arrivals = 0;
  bench_.executor.ParallelFor(1 + bench_.disturbed_replays, [&](int job) {
    if (job == 0) {
      verdict = insat::Verify(scene, problem_, *plan, Margin::kSome, bench_.stop);
      rejected = !verdict.holds();
    } else if (!rejected &&
               Survives(scene, problem_, *plan, NthDisturbance(job - 1), bench_.stop)) {
      ++arrivals;
    }
    // Even for a replay that was skipped, so that the count does not depend on the threads.
    bench_.simulators.steps +=
        std::lround((plan->back().time + kHoldTime) / scene.model().opt.timestep);
  });
  verdict.motion.disturbed_replays = bench_.disturbed_replays;
  verdict.motion.disturbed_arrivals = arrivals;
  if (verdict.holds())
    verdict.faults = CheckMargins(*bench_.simulators.Borrow(), *plan, Margin::kSome, bench_.stop);
  if (bench_.stop()) return false;
  verdict_ = std::move(verdict);
  if (verdict_.holds()) plan_ = std::move(*plan);
  return verdict_.holds();
}

// Nearly every fault comes of a contact that knocks harder than the softened one did. So the repair
// is to go the same way more gently, and later motions stay that gentle.
bool ContactLifter::Verify(const Motion& motion) {
  if (Passes(*motion.rollout)) return true;
  bench_.pace = std::max(kCautiousPace * bench_.pace, kLeastPace);
  bench_.briskness = std::max(kCautiousBriskness * bench_.briskness, kLeastBriskness);
  std::optional<Attempt> repaired = Retrace(*motion.rollout);
  return repaired &&
         Passes(
             OptimizeWhole(bench_, std::move(*repaired), Tolerance(true), kGoalIterations).rollout);
}

}  // namespace insat
