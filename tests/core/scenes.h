#pragma once

#include <Eigen/Core>
#include <fstream>
#include <iterator>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "core/rules/planning_context.h"
#include "core/scene/compile.h"
#include "core/search/projection.h"

// Small scenes whose statics can be worked out by hand.

namespace insat::test {

inline constexpr double kGravity = 9.81;

inline Eigen::VectorXd Values(std::initializer_list<double> values) {
  return Eigen::VectorXd::Map(values.begin(), std::ssize(values));
}

inline Eigen::VectorXd RandomVector(std::mt19937& random, Eigen::Index size, double reach) {
  std::uniform_real_distribution<double> uniform(-reach, reach);
  return Eigen::VectorXd::NullaryExpr(size, [&] { return uniform(random); });
}

inline SceneSpec FromBodies(const std::string& bodies) {
  const std::string mjcf = R"(<mujoco><compiler angle="radian"/>
      <option integrator="implicitfast" cone="elliptic"/><worldbody>)" +
                           bodies + "</worldbody></mujoco>";
  return {.model = {"arm.xml", {{"arm.xml", mjcf}}}};
}

// A 2 kg point mass halfway along a 1 m lever, which lies along +x at zero and rises with its
// angle. A ball of radius 0.05 m at its tip is all that collides.
inline SceneSpec Lever(double torque_limit) {
  SceneSpec spec = FromBodies(R"(
      <body name="lever">
        <joint name="hinge" axis="0 -1 0" damping="0.05"/>
        <inertial mass="2" pos="0.5 0 0" diaginertia="1e-6 1e-6 1e-6"/>
        <geom type="sphere" size="0.05" pos="1 0 0"/>
      </body>)");
  spec.joints = {{.name = "hinge", .torque_limit = torque_limit}};
  return spec;
}

// A table whose top is `gap` below the level lever's ball.
inline Obstacle Table(double gap, double friction = 0.5) {
  return {.name = "table",
          .shape = Box{{1, 1, 0.1}},
          .placement = {.position = {1, 0, -0.1 - gap}},
          .friction = friction};
}

// The examples' seven-joint arm, with a plank, among a few obstacles.
inline SceneSpec ArmWithPlank() {
  std::ifstream file(INSAT_EXAMPLES_DIR "/robots/gen3.xml");
  return {.model = {"arm.xml", {{"arm.xml", {std::istreambuf_iterator<char>(file), {}}}}},
          .obstacles = {{"floor", Box{{3, 3, 0.1}}, {.position = {0, 0, -0.1}}, 0.3},
                        {"drum", Cylinder{0.15, 0.6}, {{0.5, 0.3, 0.3}, {0.9, 0.3, 0.1, 0}}, 0.2},
                        {"lamp", Sphere{0.15}, {.position = {-0.4, 0, 0.6}}, 0.5, true},
                        {"far", Box{{1, 1, 1}}, {.position = {9, 0, 0}}}},
          .payload = Payload{"end_effector_link", 2, Box{{0.14, 0.02, 0.6}}, {{0, 0, 0.32}}}};
}

// Everything that the planner's parts need to work on one scene.
struct Rig {
  explicit Rig(const SceneSpec& spec) : scene(CompileScene(spec)) {}

  Projector Poses(const PoseAllowance& allowance = {}) { return {arm, rules, allowance}; }

  Scene scene;
  PlanningModel model{scene};
  RuleSet rules{scene};
  PlanningData arm{model};
  PlanningDataPool arms{model};
  ThreadPool pool{1};
  Executor executor{pool, 2};
  StopCondition never = [] { return false; };
  PlanningContext context{arms, rules, executor, never};
  ShootingSettings settings;
};

// d function / d x by central differences.
template <typename Function>
Eigen::MatrixXd Differences(const Function& function, const Eigen::VectorXd& x, double step) {
  Eigen::MatrixXd jacobian(Eigen::VectorXd(function(x)).size(), x.size());
  for (int i = 0; i < x.size(); ++i) {
    const Eigen::VectorXd nudge = step * Eigen::VectorXd::Unit(x.size(), i);
    const Eigen::VectorXd ahead = function(x + nudge);
    jacobian.col(i) = (ahead - Eigen::VectorXd(function(x - nudge))) / (2 * step);
  }
  return jacobian;
}

inline double RelativeError(const Eigen::MatrixXd& actual, const Eigen::MatrixXd& expected) {
  return (actual - expected).norm() / expected.norm();
}

}  // namespace insat::test
