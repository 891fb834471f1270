// Takes one task through the planner's stages by hand, and prints what each made of it as CSV:
// the stage, the time, the first joint's torque in multiples of its limit, and then x and z of each
// moving body. reproduce.py draws the figure in docs/algorithm.md from it.

#include <fmt/core.h>

#include <cstdio>

#include "clients/cpp/load_task.h"
#include "core/scene/compile.h"
#include "core/search/contact_optimizer.h"
#include "core/search/joint_lattice.h"
#include "core/shooting/rollout.h"
#include "core/spline/spline_optimizer.h"
#include "core/spline/timing.h"
#include "server/service/from_proto.h"

namespace insat {
namespace {

void PrintPose(PlanningData& arm, const char* stage, double time, const Eigen::VectorXd& position,
               double load) {
  arm.SetPosition(position);
  fmt::print("{},{},{}", stage, time, load);
  for (int body = 0; body < arm.model().engine().nbody; ++body) {
    const auto origin = Vector3At(arm.data().xpos, body);
    if (IsJointed(arm.model().engine(), body)) fmt::print(",{},{}", origin.x(), origin.z());
  }
  fmt::print("\n");
}

int PrintStages(const char* task) {
  const v1::PlanRequest request = LoadTask(task);
  const Scene scene = CompileScene(ToSceneSpec(request.scene()));
  const Problem problem = CheckProblem(scene, ToProblem(request));
  const PlanningModel model(scene);
  const RuleSet rules(scene);
  PlanningDataPool arms(model);
  PlanningData arm(model);
  ThreadPool pool(0);
  Executor executor(pool, 1);
  const PlanningContext context{arms, rules, executor, [] { return false; }};
  const OptimizerSettings settings;
  const SplineSettings& spline_settings = settings.shooting.spline;
  const double limit = scene.limits().torque[0];

  const Eigen::VectorXd& start = problem.start_position;
  const Path path =
      JointLattice(context, start, 0, false).SeedPaths(start, problem.goal_position, 0).at(0);
  const Spline timed = TimePath(model, {path}, problem.start_velocity, spline_settings.timing);
  for (double time = 0; time < timed.duration; time += kKnotTime) {
    const Eigen::MatrixX3d motion = timed.At(time);
    arm.SetPosition(motion.col(0));
    PrintPose(arm, "path", time, motion.col(0),
              arm.FreeTorque(motion.col(1), motion.col(2))[0] / limit);
  }
  const Spline spline = OptimizeSpline(context, spline_settings, timed).spline;
  for (double time = 0; time < spline.duration; time += kKnotTime) {
    PrintPose(arm, "spline", time, spline.At(time).col(0),
              FeedForward(arm, rules, spline_settings, spline, time)(0, 0));
  }

  ContactOptimizer optimizer(context, settings, problem);
  const CostedRollout at_start{.end = start};
  const CostedRollout whole =
      optimizer.Refine(at_start, optimizer.Connect(at_start, path, true).value(), true);
  const Rollout& rollout = *whole.rollout;
  for (int k = 0; k <= rollout.stages(); ++k) {
    PrintPose(arm, "rollout", k * kKnotTime, rollout.positions().col(k), rollout.torques()(0, k));
  }
  if (!optimizer.Verify(whole)) return 1;
  for (const TrajectoryPoint& point : optimizer.plan()) {
    PrintPose(arm, "plan", point.time, point.position, point.torque[0] / limit);
  }
  return 0;
}

}  // namespace
}  // namespace insat

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fputs("usage: stages TASK.json\n", stderr);
    return 2;
  }
  return insat::PrintStages(argv[1]);
}
