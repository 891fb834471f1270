#include "clients/cli/report/path.h"

#include <optional>

#include "clients/cli/report/geometry.h"
#include "clients/cli/report/json_list.h"
#include "core/model/mujoco_arrays.h"
#include "core/model/placement.h"
#include "core/rules/posed_model.h"

namespace insat {
namespace {

// The line's frame at a goal's place, if that fixes the line whatever the joints are.
std::optional<Frame> FrameAtPlace(const StraightLine& line, const GoalPose& goal) {
  if (line.link != goal.link) return std::nullopt;
  if (goal.orientation) {
    const Eigen::Isometry3d frame = ToIsometry({goal.position, *goal.orientation}) *
                                    ToIsometry(goal.offset).inverse() * ToIsometry(line.offset);
    return Frame{frame.linear(), frame.translation()};
  }
  if (line.in_link_frame || line.offset.position != goal.offset.position) return std::nullopt;
  return Frame{.origin = Eigen::Vector3d(goal.position.data())};
}

// In the order of travel, for a line whose frame is `frame` at that end of the motion.
Json::Value LineEnds(const StraightLine& line, bool is_retreat, const Frame& frame) {
  const Eigen::Vector3d far = frame.origin + line.distance * Outward(line, is_retreat, frame);
  return JsonList(std::array{JsonList(is_retreat ? frame.origin : far),
                             JsonList(is_retreat ? far : frame.origin)});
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
  PosedModel posed(scene);
  if (const auto& line = problem.retreat) {
    const Frame frame = posed.FrameAt({model, *line}, problem.start_position);
    path["lines"].append(LineEnds(*line, /*is_retreat=*/true, frame));
  }
  if (const auto& line = problem.approach) {
    std::optional<Frame> frame;
    if (end.size() > 0) {
      frame = posed.FrameAt({model, *line}, end);
    } else if (problem.goal_pose) {
      frame = FrameAtPlace(*line, *problem.goal_pose);
    }
    if (frame) path["lines"].append(LineEnds(*line, /*is_retreat=*/false, *frame));
  }
  return path;
}

}  // namespace insat
