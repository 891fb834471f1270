#include <catch2/catch.hpp>

#include "core/search/projection.h"
#include "core/spline/spline_cost.h"
#include "core/spline/spline_optimizer.h"
#include "tests/core/scenes.h"

namespace insat::test {

using Eigen::VectorXd;

TEST_CASE("a pinned spline starts in its state, ends at rest, and has consistent derivatives") {
  std::mt19937 random(7);
  Spline spline{RandomVector(random, 20, 1).reshaped(2, 10), 1.7};
  spline.Pin(Values({1, 2}), Values({-3, 4}), Values({5, 6}));
  CHECK(spline.At(0.0).isApprox(Values({1, 2, -3, 4, 0, 0}).reshaped(2, 3)));
  CHECK(spline.At(1.7).isApprox(Values({5, 6, 0, 0, 0, 0}).reshaped(2, 3)));
  for (const double time : {0.1, 0.6, 1.55}) {
    const Eigen::MatrixX3d rate = (spline.At(time + 1e-6) - spline.At(time - 1e-6)) / 2e-6;
    CHECK(RelativeError(spline.At(time).rightCols(2), rate.leftCols(2)) < 1e-6);
  }
}

TEST_CASE("the gradient of a leaning path's cost matches finite differences") {
  SceneSpec spec = ArmWithPlank();
  spec.obstacles.resize(1);
  spec.payload->mass = 6;
  const Obstacle rail = {"rail", Box{{0.1, 3, 0.1}}, {{0.8, 0, 0.1}, {0.9, 0.02, 0.3, 0.05}}, 0.3};
  SECTION("a corner on a face") {}
  SECTION("a face or an edge on an edge") { spec.obstacles = {rail}; }
  SECTION("a capsule on an edge") {
    spec.obstacles = {rail};
    spec.payload->shape = Capsule{0.03, 0.6};
  }
  SECTION("a capsule on a ball") {
    spec.obstacles = {{"ball", Sphere{0.2}, {.position = {0.75, -0.25, -0.05}}, 0.3}};
    spec.payload->shape = Capsule{0.03, 0.6};
  }
  for (int joint = 1; joint <= 7; ++joint) {  // Limits that the motions below break.
    spec.joints.push_back({"joint_" + std::to_string(joint), std::nullopt, 0.02, 0.1});
    spec.joints.back().jerk_limit = 0.1;
  }
  Rig rig(spec);
  const auto resting = rig.Poses({9}).Project(Values({0.2, 1.1, 0.2, 0.8, 0.3, 0.3, 0.4}));
  REQUIRE(resting);
  const SplineSettings& settings = rig.settings.spline;
  std::mt19937 random(8);
  for (int trial = 0; trial < 5; ++trial) {
    const VectorXd points = resting->replicate(4, 1) + RandomVector(random, 28, 0.02);
    SampleBatch batch({rig.model, rig.rules, settings.cost, settings.loose}, 1);
    const auto cost = [&](const VectorXd& x) {
      batch.Measure(rig.arm, {x.reshaped(7, 4), 0.6}, 0.2, 0);
      return Values({batch.samples()[0].cost()});
    };
    const Eigen::MatrixXd expected = Differences(cost, points, 1e-7);
    cost(points);
    REQUIRE(batch.samples()[0].TrueLoad(-1) > batch.samples()[0].TrueLoad(1));  // It does lean.
    CHECK(RelativeError(batch.Expand(rig.arm).gradient().transpose(), expected) < 1e-3);
  }
}

}  // namespace insat::test
