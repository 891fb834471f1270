#include "core/job/resting.h"

#include <catch2/catch.hpp>
#include <numbers>

#include "core/model/placement.h"
#include "core/scene/compile.h"

namespace insat {
namespace {

// Its joints are the x, the z and the pitch of its hand.
constexpr const char* kHand = R"(<mujoco><worldbody><body name="hand">
  <joint name="x" type="slide" axis="1 0 0" actuatorfrcrange="-50 50"/>
  <joint name="z" type="slide" axis="0 0 1" actuatorfrcrange="-50 50"/>
  <joint name="pitch" axis="0 1 0" actuatorfrcrange="-50 50"/>
  <geom size="0.01" pos="0 0 0.3"/></body></worldbody></mujoco>)";

const Box kCube{{0.1, 0.1, 0.1}};
// Its top is at z = 0, and its edges are at x = ±0.5.
const Obstacle kTable{"table", Box{{1, 1, 0.1}}, {{0, 0, -0.05}}};

// What is said of letting go of `shape` with the hand at `pose`.
std::string LetGo(const Shape& shape, const Eigen::Vector3d& pose,
                  const std::vector<Obstacle>& obstacles = {kTable}, double max_drop = 0.005) {
  const Scene scene = CompileScene({.model = {"hand.xml", {{"hand.xml", kHand}}},
                                    .obstacles = obstacles,
                                    .payload = Payload{"hand", 1, shape}});
  return ExplainFall(scene, kPayloadBody, pose, max_drop).value_or("stays");
}

TEST_CASE("an object stays on a table if it is within the drop, whatever its shape") {
  const Shape shape = GENERATE(Shape(kCube), Shape(Sphere{0.05}), Shape(Cylinder{0.03, 0.1}));
  CHECK(LetGo(shape, {0, 0.049, 0}) == "stays");
  CHECK(LetGo(shape, {0, 0.05, 0}, {kTable}, 0) == "stays");
  CHECK(LetGo(shape, {0, 0.053, 0.02}) == "stays");
  CHECK_THAT(LetGo(shape, {0, 0.07, 0}), Catch::Contains(R"(fall 20.0 mm onto "table")"));
  CHECK(LetGo(shape, {0, 0.07, 0}, {kTable}, 0.03) == "stays");
  CHECK_THAT(LetGo(shape, {0.8, 0.05, 0}), Catch::Contains("nothing"));
}

TEST_CASE("a box stays at a table's edge until its centre is past it") {
  CHECK(LetGo(kCube, {0.49, 0.05, 0}) == "stays");
  CHECK_THAT(LetGo(kCube, {0.51, 0.05, 0}), Catch::Contains("tip over"));
}

TEST_CASE("a box that stands on one edge would tip over") {
  const double pitch = 0.4;
  CHECK_THAT(LetGo(kCube, {0, 0.05 * (std::cos(pitch) + std::sin(pitch)), pitch}),
             Catch::Contains("tip over"));
}

TEST_CASE("a plank stays across two rails, and not on one of them") {
  const Box plank{{0.6, 0.1, 0.02}};
  const Obstacle left{"left", Box{{0.02, 1, 0.1}}, {{-0.2, 0, -0.05}}};
  const Obstacle right{"right", Box{{0.02, 1, 0.1}}, {{0.2, 0, -0.05}}};
  CHECK(LetGo(plank, {0, 0.01, 0}, {left, right}) == "stays");
  CHECK_THAT(LetGo(plank, {0, 0.01, 0}, {left}), Catch::Contains("tip over"));
}

TEST_CASE("on a slope, a box stays as far as its friction allows, and a ball does not") {
  const double slope = 0.3;  // Its tangent is 0.31.
  Obstacle ramp{"ramp", Box{{1, 1, 0.1}}, {{}, FromRollPitchYaw({0, slope, 0})}};
  const Eigen::Vector3d on_it(0.1 * std::sin(slope), 0.1 * std::cos(slope), slope);
  ramp.friction = 0.35;
  CHECK(LetGo(kCube, on_it, {ramp}) == "stays");
  CHECK_THAT(LetGo(Sphere{0.05}, on_it, {ramp}), Catch::Contains("tip over"));
  ramp.friction = 0.27;
  CHECK_THAT(LetGo(kCube, on_it, {ramp}), Catch::Contains("slide"));
}

TEST_CASE("a cylinder on its side stays on the level, and rolls down a slight slope") {
  const double slope = GENERATE(0.0, 0.05);
  const Obstacle ramp{"ramp", Box{{1, 1, 0.1}}, {{0, 0, -0.05}, FromRollPitchYaw({slope, 0, 0})}};
  const std::string said = LetGo(Cylinder{0.03, 0.1}, {0, 0.0301, std::numbers::pi / 2}, {ramp});
  CHECK_THAT(said, Catch::Contains(slope == 0 ? "stays" : "tip over"));
}

TEST_CASE("what is kept off is no support") {
  Obstacle glass = kTable;
  glass.keep_off = true;
  CHECK_THAT(LetGo(kCube, {0, 0.053, 0}, {glass}), Catch::Contains(R"(land on "table")"));
}

}  // namespace
}  // namespace insat
