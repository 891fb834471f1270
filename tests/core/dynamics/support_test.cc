#include "core/dynamics/support.h"

#include <catch2/catch.hpp>

#include "core/parallel/random.h"
#include "core/search/projection.h"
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
  const Rig rig(Lever(4));
  Random random = RandomStream(1, 0, 0);
  for (int trial = 0; trial < 200; ++trial) {
    LoadSharing sharing(rig.model, Values({4 * (1.2 + Uniform(random))}), 4);
    sharing.effort_weight.setConstant(0.5);
    sharing.level = 0.8;
    sharing.overload_weight = 1000;
    for (double& relief : sharing.relief.reshaped()) relief = 0.5 + Uniform(random);
    for (double& weight : sharing.force_weight) weight = std::pow(10, 7 + 4 * Uniform(random));
    sharing.force_weight[0] = 2;
    const Eigen::VectorXd load = sharing.free_load - sharing.relief * ShareLoad(sharing);
    REQUIRE(load[0] == Approx(0.8).margin(0.02));
  }
}

TEST_CASE("projection pushes a pose out of a table, and lets an overloaded one sink onto it") {
  SceneSpec spec = Lever(4);
  spec.obstacles = {Table(0.1)};
  Rig rig(spec);
  for (const double angle : {-0.13, -0.02}) {
    REQUIRE_FALSE(Admits(rig.arm, Values({angle}), {}));
    const auto projected = Project(rig.arm, Values({angle}), {});
    REQUIRE(projected);
    CHECK((*projected)[0] == Approx(-std::asin(0.1)).margin(kSurfaceThickness));
  }
  CHECK_FALSE(Project(rig.arm, Values({0.6}), {}));  // Too heavy, and far above the table.
  CHECK(Project(rig.arm, Values({1.3}), {}) == Values({1.3}));  // Light enough as it is.
}

TEST_CASE("a line that sweeps the arm through a thin sheet is not admitted") {
  SceneSpec spec = Lever(20);
  spec.obstacles = {{"sheet", Box{{1, 1, 0.002}}, {.position = {1, 0, 0}}}};
  Rig rig(spec);
  std::mt19937 random(2);
  for (int trial = 0; trial < 50; ++trial) {
    const Eigen::VectorXd ends = RandomVector(random, 2, 0.5).array() + 0.6;
    CHECK(AdmitsLine(rig.arm, ends.head(1), ends.tail(1), {}));
    CHECK_FALSE(AdmitsLine(rig.arm, ends.head(1), -ends.tail(1), {}));
  }
}

}  // namespace insat::test
