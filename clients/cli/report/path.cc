#include "clients/cli/report/path.h"

#include <optional>

#include "clients/cli/report/geometry.h"
#include "clients/cli/report/json_list.h"
#include "core/model/mujoco_arrays.h"
#include "core/model/placement.h"

namespace insat {
namespace {

// The pose of the line's frame, with the joints at `position`. Overwrites `data`.
Eigen::Isometry3d FrameOfLine(const mjModel& model, mjData& data, const StraightLine& line,
                              const Eigen::VectorXd& position) {
  JointArray(model, data.qpos) = position;
  mj_kinematics(&model, &data);
  const int body = mj_name2id(&model, mjOBJ_BODY, line.link.c_str());
  Eigen::Isometry3d link = Eigen::Isometry3d::Identity();
  link.translation() = Vector3At(data.xpos, body);
  link.linear() = RotationAt(data.xmat, body);
  return link * ToIsometry(line.offset);
}

// The same at a goal's place, if that fixes the line whatever the joints are.
std::optional<Eigen::Isometry3d> FrameOfLine(const StraightLine& line, const GoalPose& goal) {
  if (line.link != goal.link) return std::nullopt;
  if (goal.orientation) {
    return ToIsometry({goal.position, *goal.orientation}) * ToIsometry(goal.offset).inverse() *
           ToIsometry(line.offset);
  }
  if (line.in_link_frame || line.offset.position != goal.offset.position) return std::nullopt;
  return ToIsometry({goal.position});
}

// The line through `frame` that starts `before` metres short of it.
Json::Value LineEnds(const StraightLine& line, const Eigen::Isometry3d& frame, double before) {
  Eigen::Vector3d direction(line.direction.data());
  if (line.in_link_frame) direction = frame.linear() * direction;
  const Eigen::Vector3d from = frame.translation() - before * direction;
  const Eigen::Vector3d to = from + line.distance * direction;
  return JsonList(std::array{JsonList(from), JsonList(to)});
}

}  // namespace

Json::Value DescribePath(const Scene& scene, const Problem& problem, const Eigen::VectorXd& end) {
  const mjModel& model = scene.model();
  const DataPtr data = MakeData(model);
  Json::Value path;
  path["places"] = path["waypoints"] = path["lines"] = Json::arrayValue;
  for (const Goal& goal : GoalsOf(problem)) {
    if (goal.pose) path["places"].append(JsonList(goal.pose->position));
  }
  for (const Goal& waypoint : problem.waypoints) {
    Json::Value& mark = path["waypoints"].append(Json::objectValue);
    if (waypoint.pose) {
      mark["point"] = JsonList(waypoint.pose->position);
    } else {
      mark["poses"] = BodyPoses(model, *data, waypoint.position);
    }
  }
  if (const auto& line = problem.retreat) {
    path["lines"].append(
        LineEnds(*line, FrameOfLine(model, *data, *line, problem.start_position), 0));
  }
  if (const auto& line = problem.approach) {
    std::optional<Eigen::Isometry3d> frame;
    if (end.size() > 0) {
      frame = FrameOfLine(model, *data, *line, end);
    } else if (problem.goal_pose) {
      frame = FrameOfLine(*line, *problem.goal_pose);
    }
    if (frame) path["lines"].append(LineEnds(*line, *frame, line->distance));
  }
  return path;
}

}  // namespace insat
