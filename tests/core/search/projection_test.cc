#include "core/search/projection.h"

#include <catch2/catch.hpp>

#include "tests/core/scenes.h"

namespace insat::test {

TEST_CASE("projection pushes a pose out of a table, and lets an overloaded one sink onto it") {
  SceneSpec spec = Lever(4);
  spec.obstacles = {Table(0.1)};
  Rig rig(spec);
  for (const double angle : {-0.13, -0.02}) {
    REQUIRE_FALSE(rig.Poses().Admits(Values({angle})));
    const auto projected = rig.Poses().Project(Values({angle}));
    REQUIRE(projected);
    CHECK((*projected)[0] == Approx(-std::asin(0.1)).margin(kSurfaceThickness));
  }
  CHECK_FALSE(rig.Poses().Project(Values({0.6})));  // Too heavy, and far above the table.
  CHECK(rig.Poses().Project(Values({1.3})) == Values({1.3}));  // Light enough as it is.
}

TEST_CASE("a line that sweeps the arm through a thin sheet is not admitted") {
  SceneSpec spec = Lever(20);
  spec.obstacles = {{"sheet", Box{{1, 1, 0.002}}, {.position = {1, 0, 0}}}};
  spec.obstacles[0].keep_off = GENERATE(false, true);
  if (GENERATE(false, true)) {  // In place of the ball, a pin that is thinner than a step.
    std::string& mjcf = spec.model.files.begin()->second;
    mjcf.replace(mjcf.find(R"(size="0.05")"), 11, R"(size="0.001")");
  }
  Rig rig(spec);
  std::mt19937 random(2);
  for (int trial = 0; trial < 50; ++trial) {
    const Eigen::VectorXd ends = RandomVector(random, 2, 0.5).array() + 0.6;
    CHECK(rig.Poses().AdmitsLine(ends.head(1), ends.tail(1)));
    CHECK_FALSE(rig.Poses().AdmitsLine(ends.head(1), -ends.tail(1)));
  }
}

}  // namespace insat::test
