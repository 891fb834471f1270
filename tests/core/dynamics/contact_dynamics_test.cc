#include "core/dynamics/contact_dynamics.h"

#include <catch2/catch.hpp>

#include "core/search/projection.h"
#include "tests/core/scenes.h"

namespace insat::test {

using Eigen::VectorXd;

TEST_CASE("the virtual normal force is the paper's spring and damper") {
  const Contact contact{0, 0.02, {0, 0, 0}, {0, 0, 1}, Eigen::Matrix3d::Identity()};
  const VirtualContact model{.parameters = {7, 3, 0}, .intended_velocity = Values({1, 0, 0})};
  const VectorXd force = VirtualContactTorque(model, contact, 0.5, Values({0, 0, -0.4})).torque;
  CHECK(force.isApprox(Values({0, 0, 7 * std::exp(-0.2) + 3 * 0.4 / (1 + std::exp(1.0))})));
}

TEST_CASE("virtual friction cancels static friction at rest, and fades once the contact slides") {
  const Contact contact{0, 0, {0, 0, 0}, {0, 0, 1}, Eigen::Matrix3d::Identity()};
  const VirtualContact model{
      .parameters = {0, 0, 1}, .real_normal_force = 20, .intended_velocity = Values({0, 2, 5})};
  const auto force = [&](double slip) {
    return VirtualContactTorque(model, contact, 0.5, Values({0, slip, 0})).torque;
  };
  CHECK(force(0).isApprox(Values({0, 10, 0})));
  CHECK(force(0.05)[1] == Approx(0.1));
}

TEST_CASE("the virtual force's derivatives match finite differences") {
  std::mt19937 random(3);
  for (int trial = 0; trial < 20; ++trial) {
    const Contact contact{0,
                          RandomVector(random, 1, 0.05)[0],
                          {0, 0, 0},
                          RandomVector(random, 3, 1).normalized(),
                          RandomVector(random, 15, 1).reshaped(3, 5)};
    const VectorXd velocity = RandomVector(random, 5, 0.02);
    VirtualContact model{0, RandomVector(random, 3, 5).cwiseAbs(), 12, RandomVector(random, 5, 1)};
    const Eigen::MatrixXd derivative =
        VirtualContactTorque(model, contact, 0.4, velocity).derivative;
    const auto torque = [&](const VectorXd& parameters) {
      model.parameters = parameters;
      return VirtualContactTorque(model, contact, 0.4, velocity).torque;
    };
    CHECK(RelativeError(derivative, Differences(torque, model.parameters, 1e-5)) < 1e-7);
  }
}

TEST_CASE("a limp lever comes to rest on a table's true surface, with half its weight") {
  SceneSpec spec = Lever(4);
  spec.obstacles = {Table(0)};
  Rig rig(spec);
  ContactDynamics dynamics(rig.arm, 0);
  VectorXd q = Values({0.01});
  VectorXd v = Values({0});
  for (int step = 0; step < 200; ++step) {
    v += PlanningModel::kStep * dynamics.Solve(q, v, Values({0}));
    q += PlanningModel::kStep * v;
  }
  CHECK(q[0] == Approx(0).margin(0.001));
  CHECK(dynamics.normal_forces()[0] == Approx(kGravity).epsilon(0.01));
}

TEST_CASE("the Jacobians from inverse dynamics match finite differences of the forward solve") {
  SceneSpec spec = ArmWithPlank();
  spec.obstacles.resize(1);
  spec.max_contact_force = 50;
  Rig rig(spec);
  const auto resting = rig.Poses({9}).Project(Values({0.2, 1.1, 0.2, 0.8, 0.3, 0.3, 0.4}));
  REQUIRE(resting);
  std::mt19937 random(4);
  const int payload = mj_name2id(&rig.scene.model(), mjOBJ_BODY, "payload");
  const VectorXd intended = RandomVector(random, 7, 1);
  ContactDynamics dynamics(rig.arm, 0);
  const auto solve = [&](const VectorXd& x) -> VectorXd {
    return dynamics.Solve(x.head(7), x.segment(7, 7), x.segment(14, 7),
                          {{payload, x.tail(3), 10, intended}});
  };
  VectorXd x(24);
  x << *resting, RandomVector(random, 7, 0.03), RandomVector(random, 7, 2), 5, 4, 0.3;
  solve(x);
  REQUIRE(dynamics.normal_forces().sum() > 1);
  const AccelerationJacobian jacobian = dynamics.Differentiate();
  const Eigen::MatrixXd expected = Differences(solve, x, 1e-5);
  CHECK(RelativeError(jacobian.position, expected.leftCols(7)) < 0.01);
  CHECK(RelativeError(jacobian.velocity, expected.middleCols(7, 7)) < 0.01);
  CHECK(RelativeError(jacobian.torque, expected.middleCols(14, 7)) < 0.01);
  CHECK(RelativeError(jacobian.virtual_parameters, expected.rightCols(3)) < 0.01);
  const auto loads = [&](const VectorXd& at) {
    solve(at);
    return dynamics.ForceLoads();
  };
  CHECK(RelativeError(jacobian.force_loads, Differences(loads, x, 1e-5).leftCols(21)) < 0.01);
}

}  // namespace insat::test
