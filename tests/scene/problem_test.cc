#include "core/scene/problem.h"

#include <cmath>
#include <numbers>
#include <random>

#include "tests/scene/models.h"

namespace insat::scene_test {
namespace {

using Eigen::Vector3d;

TEST_CASE("a problem comes back in the model's order, with its defaults") {
  SceneSpec spec = Arm();
  spec.joints = {{"reach"}, {"pan"}, {"elbow"}};
  const Scene scene = CompileScene(spec);
  const Problem problem = CheckProblem(scene, {Vector3d(0.1, 1, 2), {}, Vector3d(0, 0.5, -1)});
  CHECK(problem.start_position == Vector3d(1, 2, 0.1));
  CHECK(scene.ToRequestOrder(problem.goal_position) == Vector3d(0, 0.5, -1));
  CHECK(problem.start_velocity == Vector3d::Zero());
  CHECK(problem.goal_tolerance == 0.02);
}

TEST_CASE("an endless joint goes the short way round from the start as sent") {
  const Scene scene = CompileScene(Arm());
  std::mt19937 random(1);
  std::uniform_real_distribution angle(-20.0, 20.0);
  for (int trial = 0; trial < 100; ++trial) {
    const Vector3d start(angle(random), -2, 0);
    const Vector3d goal(angle(random), 2, 0);
    const Problem problem = CheckProblem(scene, {start, {}, goal});
    CHECK(problem.start_position == start);
    CHECK(std::abs(problem.goal_position[0] - start[0]) <= std::numbers::pi);
    CHECK(std::cos(problem.goal_position[0] - goal[0]) == Approx(1));
    CHECK(problem.goal_position[1] == 2);
  }
}

TEST_CASE("sensor noise past a limit is accepted, and a bad problem is explained") {
  SceneSpec spec = Arm();
  spec.joints = {{.name = "pan", .velocity_limit = 1}, {"elbow"}, {"reach"}};
  const Scene scene = CompileScene(spec);
  const auto error = [&](const Problem& problem) {
    return ErrorOf([&] { CheckProblem(scene, problem); });
  };
  const Vector3d zero = Vector3d::Zero();
  const Problem noisy = CheckProblem(scene, {Vector3d(0, 2.001, 0), {}, Vector3d(0, -2.001, 0)});
  CHECK(noisy.start_position[1] == 2.001);
  CHECK(noisy.goal_position[1] < -2);
  CHECK(error({Vector3d(0, 2.002, 0), {}, zero}) ==
        "start.position[1]: 2.002 is outside the range of elbow, -2 to 2 rad");
  CHECK_THAT(error({zero, {}, Vector3d(0, 90, 0)}), Contains("degrees"));
  CHECK_THAT(error({zero, {}, Vector3d(0, 0, 50)}), Contains("millimetres"));
  CHECK_THAT(error({zero, {}, Vector3d(NAN, 0, 0)}), Contains("goal.position[0]: is nan"));
  CHECK_THAT(error({Eigen::Vector2d(0, 0), {}, zero}), Contains("has 2 values and needs 3"));
  CHECK_THAT(error({zero, Vector3d(-1.1, 0, 0), zero}), Contains("velocity limit of pan"));
  CHECK_THAT(error({zero, {}, zero, -1}), Contains("goal.tolerance"));
}

}  // namespace
}  // namespace insat::scene_test
