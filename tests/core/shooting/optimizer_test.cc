#include <catch2/catch.hpp>
#include <numbers>

#include "core/control/recording.h"
#include "core/shooting/descent.h"
#include "core/shooting/edge_optimization.h"
#include "core/shooting/shooting_problem.h"
#include "core/shooting/solvers.h"
#include "core/shooting/tracking.h"
#include "core/verify/verify.h"
#include "tests/core/scenes.h"

namespace insat::test {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Does the scene itself, at its own step, accept the rollout as a plan to `goal`?
bool Holds(Rig& rig, const Rollout& rollout, const VectorXd& goal) {
  const Problem problem{rollout.positions().col(0), rollout.velocities().col(0), goal, 0.02};
  const auto plan = RecordPlan(rig.context, rollout);
  return plan && Verify(rig.scene, problem, *plan, Margin::kNone, rig.never).holds();
}

// A gantry that can bear a third of its 1 kg ball, which has to get from one block to another. The
// straight way is over a pit, and a bridge runs beside it.
SceneSpec GantryAndBridge() {
  SceneSpec spec = FromBodies(R"(
      <body name="ball">
        <joint name="x" type="slide" axis="1 0 0"/>
        <joint name="y" type="slide" axis="0 1 0"/>
        <joint name="z" type="slide" axis="0 0 1"/>
        <geom type="sphere" size="0.05" mass="1"/>
      </body>)");
  spec.joints = {{"x", 20, 0.6}, {"y", 20, 0.6}, {"z", kGravity / 3, 0.6}};
  const auto block = [](const char* name, double x, double y, double length, double width) {
    return Obstacle{name, Box{{length, width, 1}}, {.position = {x, y, -0.55}}, 0.1};
  };
  spec.obstacles = {block("near", 0, 0, 0.2, 0.6), block("far", 0.5, 0, 0.2, 0.6),
                    block("bridge", 0.25, 0.18, 0.3, 0.24)};
  return spec;
}

}  // namespace

TEST_CASE("iLQR swings up a pendulum that its motor could not lift") {
  Rig rig(Lever(0.45 * kGravity));  // Level, it needs kGravity.
  const double down = -std::numbers::pi / 2;
  const double up = std::numbers::pi / 2;
  const MatrixXd intent = Values({up, 0}).replicate(1, 251);
  Rollout guess{Values({down, 0, 0}).replicate(1, 251), intent};
  for (int k = 1; k <= guess.stages(); ++k) guess.states(2, k) = 0.9 * std::sin(4 * k * kKnotTime);
  const Solution solution = SolveIlqr(
      ShootingProblem(rig.arms, rig.rules, intent, {.risk = 0.01}), guess.states.col(0),
      guess.torques().rightCols(guess.stages()),
      {.max_iterations = 100, .tolerance = 1e-4, .regularization = 1}, rig.executor, rig.never);
  const Rollout swing{solution.states, intent};
  CHECK(swing.torques().lpNorm<Eigen::Infinity>() <= rig.rules.bounds(Stage::kShooting).torque);
  CHECK(swing.positions().minCoeff() < down - 0.5);  // It first swings the other way.
  CHECK(Holds(rig, swing, Values({up})));
}

TEST_CASE("only a force from a distance finds a bridge that the first guess never touches") {
  Rig rig(GantryAndBridge());
  const Path path = {Values({0, 0, 0}), Values({0.5, 0, 0})};
  const VectorXd rest = VectorXd::Zero(3);
  SECTION("in iLQR") {
    int crossings = 0;
    for (const double pace : {0.5, 0.6, 0.7, 0.8, 0.9, 1.0}) {
      const Spline straight = TimePath(rig.model, {path}, rest, {.pace = pace});
      const Rollout guess = Track(rig.context, rig.settings, straight, std::nullopt);
      CHECK_FALSE(Holds(rig, Descend(rig.context, rig.settings, guess, 40), path[1]));
      const Rollout helped =
          Descend(rig.context, rig.settings,
                  DescendWithVirtualContact(rig.context, rig.settings, straight, guess), 20);
      CHECK(helped.positions().row(1).maxCoeff() > 0.01);  // Any less cannot touch the bridge.
      crossings += Holds(rig, helped, path[1]) ? 1 : 0;
    }
    CHECK(crossings >= 2);  // The descent is local, and at some paces it falls short.
  }
  SECTION("in a whole edge, where the spline's supports act from a distance instead") {
    rig.settings.virtual_contact.enabled = false;
    const auto edge =
        OptimizeEdge(rig.context, rig.settings, path, rest, std::nullopt, 0.02).rollout;
    REQUIRE((edge && edge->arrived));
    CHECK(Holds(rig, *edge, path[1]));
  }
}

TEST_CASE("a knot's derivatives match finite differences, limits and all") {
  SceneSpec spec = ArmWithPlank();
  spec.obstacles.clear();
  for (int joint = 1; joint <= 7; ++joint) {
    spec.joints.push_back({"joint_" + std::to_string(joint), std::nullopt, 0.3, 5});
  }
  Rig rig(spec);
  std::mt19937 random(9);
  const MatrixXd intent = RandomVector(random, 28, 0.5).reshaped(14, 2);
  const ShootingProblem problem(rig.arms, rig.rules, intent, {.risk = 0.01});
  const auto evaluator = problem.NewEvaluator();
  const auto advance = [&](const VectorXd& z) {
    VectorXd next;
    const double cost = evaluator->Advance(0, z.head(21), z.tail(7), next);
    return (VectorXd(22) << next, cost).finished();
  };
  VectorXd z = RandomVector(random, 28, 0.4);
  rig.arm.SetPosition(z.head(7));
  z.tail(14) = z.tail(14) / 5 +
               rig.arm.FreeTorque().cwiseQuotient(rig.scene.limits().torque).replicate(2, 1);
  const StageModel model = evaluator->Expand(0, z.head(21), z.tail(7), advance(z).head(21));
  const MatrixXd expected = Differences(advance, z, 1e-6);
  // Both steps of a knot use the first one's derivatives, so they are close and not exact.
  CHECK(RelativeError(model.transition, expected.topRows(21)) < 0.02);
  CHECK(RelativeError(model.cost.gradient.transpose(), expected.bottomRows(1)) < 0.02);
}

}  // namespace insat::test
