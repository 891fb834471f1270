#include "core/dynamics/support.h"

#include <catch2/catch.hpp>

#include "core/inspection.h"
#include "core/parallel/random.h"
#include "core/search/endpoints.h"
#include "tests/core/scenes.h"

namespace insat::test {
namespace {

Hold HoldLevelLever(const Obstacle& obstacle, Friction friction) {
  SceneSpec spec = Lever(4);
  spec.obstacles = {obstacle};
  Rig rig(spec);
  rig.arm.SetPosition(Values({0}));
  return HoldPose(rig.arm, rig.arm.FindContacts({0.003, 0.003}), 1, friction);
}

}  // namespace

// The lever needs 2 kg * g * 0.5 m = 9.81 N·m, and its joint gives 4.
TEST_CASE("a table under a lever's tip takes what the joint cannot") {
  const Hold hold = HoldLevelLever(Table(0), Friction::kUsed);
  CHECK(hold.torque[0] == Approx(4).margin(1e-3));
  CHECK(hold.normal_force[0] == Approx(kGravity - 4).epsilon(0.03));
}

TEST_CASE("a support does not count if it is out of reach, forbidden, or would have to pull") {
  Obstacle forbidden = Table(0);
  forbidden.keep_off = true;
  const Obstacle ceiling = Table(-0.2);
  for (const Obstacle& obstacle : {Table(0.01), forbidden, ceiling}) {
    CHECK(HoldLevelLever(obstacle, Friction::kUsed).torque[0] == Approx(kGravity));
  }
}

TEST_CASE("a wall at a lever's tip holds it only by friction") {
  const Obstacle wall{"wall", Box{{0.1, 1, 1}}, {.position = {1.1, 0, 0}}, 0.5};
  CHECK(HoldLevelLever(wall, Friction::kIgnored).load == Approx(kGravity / 4));
  const Hold hold = HoldLevelLever(wall, Friction::kUsed);
  CHECK(hold.load == Approx(1).margin(1e-3));
  CHECK(hold.normal_force[0] == Approx((kGravity - 4) / (0.5 * 1.05)).epsilon(0.01));
}

TEST_CASE("supports that are too costly to use do not disturb the one that bears the load") {
  SceneSpec spec = Lever(4);
  spec.obstacles = {Table(0)};
  const Rig rig(spec);
  Random random = RandomStream(1, 0, 0);
  for (int trial = 0; trial < 200; ++trial) {
    LoadSolver solver(rig.model);
    solver.Reset(Values({4 * (1.2 + Uniform(random))}), 0.8, Values({0.5}));
    for (int force = 0; force < 4; ++force) {
      const Contact contact{.jacobian = Eigen::Vector3d(0, 0, 0.1 + 0.2 * Uniform(random))};
      solver.AddForce(contact, Eigen::Vector3d::UnitZ(),
                      force == 0 ? 2 : std::pow(10, 7 + 4 * Uniform(random)));
    }
    REQUIRE(solver.Solve(1000));
    REQUIRE(solver.loads()[0] == Approx(0.8).margin(0.02));
  }
}

TEST_CASE("a failure of the solver is counted, and is not taken for a lack of support") {
  SceneSpec spec = Lever(1e-200);  // The square of its load overflows.
  spec.obstacles = {Table(0)};
  Rig rig(spec);
  CHECK_FALSE(ExplainLoad(*rig.arms.Borrow(), rig.rules, Values({0}), 0.003));
  CHECK(rig.arms.failed_support_solves == 1);

  const TaskReport report = CheckTask(rig.scene, {Values({0}), {}, Values({1})}, {}, rig.never);
  CHECK_THAT(report.start.message, Catch::Contains("unknown whether"));
  CHECK_THAT(report.notes.back(), Catch::Contains("The solver failed"));
  CHECK_THAT(report.goal.message, Catch::Contains("hinge needs"));  // In the air, with no doubt.
}

}  // namespace insat::test
