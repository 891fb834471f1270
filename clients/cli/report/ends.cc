#include "clients/cli/report/ends.h"

#include <limits>

#include "clients/cli/report/geometry.h"
#include "clients/cli/report/json_list.h"
#include "clients/cli/report/path.h"
#include "core/inspection.h"
#include "core/model/errors.h"
#include "core/model/mujoco_arrays.h"
#include "core/scene/planned_joints.h"

namespace insat {
namespace {

Scene WithoutRanges(const Scene& scene) {
  Scene::Parts parts = scene.CopyParts();
  parts.limits.upper.setConstant(std::numeric_limits<double>::infinity());
  parts.limits.lower = -parts.limits.upper;
  return Scene(std::move(parts));
}

// What can be said of a problem that the planner refuses.
TaskReport Unchecked(const Scene& scene, const Problem& placed) {
  TaskReport check{.notes = scene.notes()};
  check.start.position = ToRequestVector(scene, placed.start_position);
  if (!placed.goal_pose) check.goal.position = ToRequestVector(scene, placed.goal_position);
  return check;
}

Json::Value DescribeEnd(const PoseReport& pose) {
  Json::Value end;
  end["position"] = JsonList(pose.position);
  end["torque"] = JsonList(pose.torque);
  return end;
}

}  // namespace

Json::Value DescribeStart(const Scene& scene, const Problem& problem) {
  Json::Value ends = DescribeEnds(scene, CheckProblem(WithoutRanges(scene), problem));
  ends.removeMember("goal");
  return ends;
}

Json::Value DescribeEnds(const Scene& scene, const Problem& problem) {
  const DataPtr data = MakeData(scene.model());
  Json::Value ends;
  ends["start"] = BodyPoses(scene.model(), *data, problem.start_position);
  if (problem.goal_position.size() > 0) {
    ends["goal"] = BodyPoses(scene.model(), *data, problem.goal_position);
  }
  return ends;
}

Json::Value DescribeTask(const Scene& scene, const Problem& problem,
                         const PlannerOptions& options) {
  Problem placed = CheckProblem(WithoutRanges(scene), problem);
  TaskReport check;
  std::vector<std::string> faults;
  try {
    check = CheckTask(scene, problem, options, [] { return false; });
    if (!check.start.feasible) faults.push_back("start: " + check.start.message);
    if (!check.goal.feasible) faults.push_back("goal: " + check.goal.message);
  } catch (const InvalidInput& error) {
    check = Unchecked(scene, placed);
    faults.emplace_back(error.what());
  }
  const Eigen::VectorXd stated_goal = placed.goal_position;
  if (check.goal.position.size() > 0)
    placed.goal_position = ToModelPosition(scene, check.goal.position);

  Json::Value task = DescribeEnds(scene, placed);
  // Of several goals, the check does not say which it has reached.
  task["path"] =
      DescribePath(scene, placed, placed.other_goals.empty() ? placed.goal_position : stated_goal);
  task["faults"] = JsonList(faults);
  task["notes"] = JsonList(check.notes);
  task["ends"].append(DescribeEnd(check.start));
  task["ends"].append(DescribeEnd(check.goal));
  return task;
}

}  // namespace insat
