#include <catch2/catch.hpp>

#include "core/control/yielding.h"
#include "core/rules/edge_clearance.h"
#include "core/rules/no_wedging.h"
#include "core/rules/torque_limit.h"
#include "core/rules/torque_reserve.h"
#include "core/rules/tracking_clearance.h"
#include "tests/core/scenes.h"

namespace insat::test {
namespace {

using Eigen::VectorXd;

// A shape that slides along x and z. Its lowest point is at z, and its foremost at x + 0.05.
SceneSpec Puck(const std::string& geom) {
  SceneSpec spec =
      FromBodies(R"(<body name="puck" pos="0 0 0.05"><joint name="x" type="slide" axis="1 0 0"/>
      <joint name="z" type="slide" axis="0 0 1"/><geom mass="1" )" +
                 geom + "/></body>");
  spec.joints = {{"x", 100}, {"z", 100}};
  spec.obstacles = {{"table", Box{{1, 1, 0.1}}, {.position = {0.5, 0, -0.05}}}};
  return spec;
}

// The residuals of one kind of rule that are broken.
template <typename Kind>
std::vector<Residual> Broken(Rig& rig, const VectorXd& q, const VectorXd& v,
                             const VectorXd& load = {}, Stage stage = Stage::kSpline) {
  rig.arm.SetPosition(q);
  const std::vector<Contact> contacts = rig.arm.FindContacts({0.06, 0.06});
  std::vector<Residual> all = rig.rules.Evaluate({.stage = stage,
                                                  .arm = rig.arm,
                                                  .position = NumbersOf(q),
                                                  .velocity = NumbersOf(v),
                                                  .load = NumbersOf(load),
                                                  .contacts = ListContacts(contacts)},
                                                 Residuals::Detail::kJacobians);
  std::erase_if(
      all, [](const Residual& each) { return dynamic_cast<const Kind*>(each.rule) == nullptr; });
  return all;
}

}  // namespace

TEST_CASE(
    "a tip steps over an edge, most of all as it comes on, and may slide on the face beyond") {
  const auto [geom, tip] = GENERATE(
      table<std::string, double>({{R"(size="0.05")", 0},
                                  {R"(type="box" size="0.05 0.05 0.05")", 0.05},
                                  {R"(type="cylinder" size="0.05 0.05" zaxis="1 0 0")", 0.05}}));
  INFO(geom);
  Rig rig(Puck(geom));
  const VectorXd on = Values({0.1, 0});
  const VectorXd skimming = Values({-tip - 0.002, 0.001});
  const auto worst = [&](const VectorXd& q, const VectorXd& v) {
    const std::vector<Residual> broken = Broken<EdgeClearance>(rig, q, v);
    return broken.empty() ? Residual() : std::ranges::max(broken, {}, &Residual::value);
  };
  REQUIRE(worst(skimming, on).value > 5);
  CHECK(worst(skimming, on).by_position[1] < 0);  // Rising helps.
  CHECK(worst(skimming, -on).value < 0.5 * worst(skimming, on).value);
  CHECK(worst(skimming + Values({0, 0.02}), on).value < 2);
  CHECK(worst(skimming + Values({0, 0.04}), on).value == 0);
  CHECK(worst(Values({0.3, 0}), on).value == 0);
}

TEST_CASE("the edge rule's derivatives match finite differences") {
  Rig rig(Puck(R"(size="0.05")"));
  const VectorXd q = Values({-0.01, 0.003});
  const VectorXd v = Values({0.05, -0.01});
  const auto value = [&](const VectorXd& at, const VectorXd& moving) {
    return Values({Broken<EdgeClearance>(rig, at, moving).back().value});
  };
  const Residual residual = Broken<EdgeClearance>(rig, q, v).back();
  CHECK(RelativeError(residual.by_position.transpose(),
                      Differences([&](const VectorXd& x) { return value(x, v); }, q, 1e-7)) < 1e-5);
  CHECK(RelativeError(residual.by_velocity.transpose(),
                      Differences([&](const VectorXd& x) { return value(q, x); }, v, 1e-7)) < 1e-5);
}

TEST_CASE("two supports that face each other must leave room for the errors of both") {
  const auto wedged = [](double headroom, std::optional<double> uncertainty) {
    SceneSpec spec = Puck(R"(size="0.05")");
    spec.obstacles.push_back({"roof", Box{{1, 1, 0.1}}, {.position = {0.5, 0, 0.15 + headroom}}});
    spec.uncertainty.position = uncertainty;
    Rig rig(spec);
    return !Broken<NoWedging>(rig, Values({0.5, 0}), Values({0, 0})).empty();
  };
  CHECK(wedged(0.01, {}));
  CHECK_FALSE(wedged(0.02, {}));
  CHECK_FALSE(wedged(0.01, 0.001));
}

TEST_CASE("a longer lever keeps farther from what it may not touch") {
  const auto too_near = [](double length) {
    SceneSpec spec = Lever(100);
    spec.payload = Payload{"lever", 1, Sphere{0.01}, {.position = {length, 1, 0}}};
    spec.obstacles = {{"wall", Sphere{0.01}, {.position = {length, 1, -0.04}}, 0.5, true}};
    Rig rig(spec);
    return !Broken<TrackingClearance>(rig, Values({0}), Values({0})).empty();
  };
  CHECK_FALSE(too_near(0.3));
  CHECK(too_near(1.8));
}

TEST_CASE("a weak joint keeps a greater share of its torque in reserve") {
  const auto lacks_reserve = [](double limit, double load) {
    SceneSpec spec = Lever(limit);
    spec.payload = Payload{"lever", 4, Sphere{0.01}, {.position = {0.1, 0, 0}}};
    Rig rig(spec);
    return !Broken<TorqueReserve>(rig, Values({0}), Values({0}), Values({load})).empty();
  };
  CHECK(lacks_reserve(9, 0.7));
  CHECK_FALSE(lacks_reserve(9, 0.6));
  CHECK_FALSE(lacks_reserve(150, 0.7));
}

TEST_CASE("a joint's friction is not counted on to hold a load that is being lowered") {
  SceneSpec spec = Lever(10);
  spec.joints[0].friction = 2;
  Rig rig(spec);
  const auto overloaded = [&](double velocity) {
    return !Broken<TorqueLimit>(rig, Values({0}), Values({velocity}), Values({0.9}),
                                Stage::kSoundness)
                .empty();
  };
  CHECK(overloaded(-1));  // The link bears 9 + 2 N·m.
  CHECK_FALSE(overloaded(1));
}

TEST_CASE("gains yield along a support's normal, and are as stiff as before along its surface") {
  Eigen::MatrixXd gain(2, 4);
  gain << -900, 0, -30, 0, 0, -400, 0, -20;
  Trajectory plan = {{.time = 0, .gain = gain}, {.time = 1, .gain = gain}};
  Eigen::Matrix3Xd jacobian = Eigen::Matrix3Xd::Zero(3, 2);
  jacobian.row(2) << 0.8, 0.3;
  const LoadSample leaning{.gravity_torque = Values({0, 0}),
                           .contacts = {{.force = 50, .normal = {0, 0, 1}, .jacobian = jacobian}}};
  const LoadSample free{.time = 1, .gravity_torque = Values({0, 0})};
  YieldToSupports({.samples = {leaning, free}}, Values({40, 40}), {.share = 0.6}, plan);

  const VectorXd normal = jacobian.row(2).transpose();
  const auto sinking = [&](const Eigen::MatrixXd& feedback) {
    return normal.dot(Eigen::Matrix2d(-feedback.leftCols(2)).inverse() * normal);
  };
  CHECK(sinking(plan[0].gain) == Approx(sinking(gain) / 0.4));
  const VectorXd sliding = Values({0.3, -0.8, 1, 1});
  CHECK(RelativeError(plan[0].gain * sliding, gain * sliding) < 1e-12);
  CHECK((plan[1].gain == gain));
}

}  // namespace insat::test
