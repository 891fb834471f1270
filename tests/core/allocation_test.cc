#include <catch2/catch.hpp>

#include "core/shooting/shooting_problem.h"
#include "core/spline/rule_penalty.h"
#include "core/spline/spline_cost.h"
#include "core/spline/timing.h"
#include "tests/core/scenes.h"

#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)  // They have their own malloc.

namespace {
thread_local std::size_t allocations = 0;
}

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" void* __libc_malloc(std::size_t size);
extern "C" void* __libc_calloc(std::size_t count, std::size_t size);
extern "C" void* __libc_memalign(std::size_t alignment, std::size_t size);

extern "C" void* malloc(std::size_t size) noexcept { return ++allocations, __libc_malloc(size); }
extern "C" void* calloc(std::size_t nmemb, std::size_t size) noexcept {
  return ++allocations, __libc_calloc(nmemb, size);
}
extern "C" void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return ++allocations, __libc_memalign(alignment, size);
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

namespace insat::test {

TEST_CASE("once they have their storage, the planner's inner loops allocate nothing") {
  SceneSpec spec = ArmWithPlank();
  spec.payload->mass = 6;
  Rig rig(spec);
  const Path path = {Values({0.2, 1.1, 0.2, 0.8, 0.3, 0.3, 0.4}),
                     Values({1, 0.9, 0.2, 1.3, 0.3, 0.3, 0.4})};
  const Spline spline = TimePath(rig.model, {path}, Eigen::VectorXd::Zero(7), {});
  const Projector projector = rig.Poses();
  const SplineSettings& settings = rig.settings.spline;
  SampleBatch batch({rig.model, rig.rules, settings.cost, settings.loose}, kLanes);
  RulePenalty penalty(rig.arm, rig.rules, spline);
  LimitBarrier barrier(spline, rig.rules.bounds(Stage::kContactFree),
                       Eigen::VectorXd::Zero(spline.points.rows()), 0.01, {});
  Eigen::VectorXd state = Eigen::VectorXd::Zero(21);
  state.head(7) = path[0];
  const Eigen::MatrixXd intent = state.head(14).replicate(1, 2);
  const ShootingProblem shooting(rig.arms, rig.rules, intent, rig.settings.cost);
  const auto stage = shooting.NewEvaluator();
  const Eigen::VectorXd control = Eigen::VectorXd::Constant(7, 0.5);
  Eigen::VectorXd next;
  Eigen::VectorXd pose;
  TimedSystem system;
  double cost = 0;
  const auto count = [&] {
    const std::size_t before = allocations;
    for (const Eigen::VectorXd& each : path) projector.ProjectInPlace(pose = each);
    projector.AdmitsLine(path[0], path[1]);
    stage->Advance(0, state, control, next);
    batch.Measure(rig.arm, spline, 0, spline.duration / kLanes);
    batch.Expand(rig.arm);
    system.Reset(spline);
    cost = penalty.Expand(spline, 1, system);
    barrier.Expand(spline, 1e-3, system);
    system.points.Factor(Spline::kPinned, rig.model.lever());
    system.points.Solve(system.coupling);
    return allocations - before;
  };
  CHECK(count() > 0);
  CHECK(count() == 0);
  CHECK(cost > 0);
  CHECK(batch.samples()[0].TrueLoad(-1) > batch.samples()[0].TrueLoad(1));  // It does lean.
}

}  // namespace insat::test

#endif
