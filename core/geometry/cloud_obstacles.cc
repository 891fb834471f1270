#include "core/geometry/cloud_obstacles.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <memory>
#include <utility>

#include "core/geometry/contact_pairs.h"
#include "core/geometry/convex.h"
#include "core/geometry/self_filter.h"
#include "core/model/mesh/box_cover.h"
#include "core/model/mesh/hull.h"
#include "core/model/mujoco_arrays.h"
#include "core/model/placement.h"
#include "core/scene/cloud_shapes.h"

namespace insat {
namespace {

using Eigen::Vector3d;

// A plan's time grows with the boxes. The clouds of one scene share them.
constexpr std::size_t kMaxCloudBoxes = 512;
constexpr std::size_t kMinCloudBoxes = 4;
constexpr double kMaxReach = 1000;  // m, for an arm on a slide.
// A box that is this near (m) to the arm at an end of the task leaves it this share of its room.
constexpr double kEndRoom = 0.02;
constexpr double kEndRoomShare = 0.5;

DataPtr PosedData(const mjModel& model, const Eigen::VectorXd& position) {
  DataPtr data = MakeData(model);
  JointArray(model, data->qpos) = position;
  mj_kinematics(&model, data.get());
  return data;
}

// The arm at the ends of a task, and at its waypoints.
class TaskEnds {
 public:
  TaskEnds(const Scene& scene, const Problem& problem)
      : model_(scene.model()), start_(PosedData(model_, problem.start_position)), shapes_(model_) {
    const EngineFilter filter(model_);
    std::vector<Goal> goals = GoalsOf(problem);
    goals.insert(goals.end(), problem.waypoints.begin(), problem.waypoints.end());
    std::vector<DataPtr> posed;
    for (const Goal& goal : goals) {
      if (!goal.pose) posed.push_back(PosedData(model_, goal.position));
    }
    for (int geom = 0; geom < model_.ngeom; ++geom) {
      if (!IsJointed(model_, model_.geom_bodyid[geom]) || !filter.IsShape(geom)) continue;
      const Reach reach = ReachOf(model_, *start_, geom);
      const auto same = std::ranges::find(reaches_, reach.center, &Reach::center);
      double& radius = (same == reaches_.end() ? reaches_.emplace_back(reach) : *same).radius;
      radius = std::max(radius, reach.radius);
      placed_.push_back({shapes_[geom], GeomFrame(*start_, geom)});
      for (const DataPtr& goal : posed) placed_.push_back({shapes_[geom], GeomFrame(*goal, geom)});
    }
    for (const Goal& goal : goals) {
      if (goal.pose) placed_.push_back(PointAt(Vector3d(goal.pose->position.data())));
    }
  }

  const mjData& start() const { return *start_; }

  bool Reaches(const Vector3d& point, double slack) const {
    return std::ranges::any_of(reaches_, [&](const Reach& reach) {
      return (point - reach.center).norm() <= std::min(reach.radius, kMaxReach) + slack;
    });
  }

  // Does the box, grown by `radius`, take much of the room that balls round its points leave?
  bool AreCrowdedBy(const CoverBox& box, const Points& points, double radius) const {
    Points corners = Swell({Vector3d::Zero()}, 1);
    for (Vector3d& corner : corners) corner.array() *= box.half_size.array() + radius;
    const ConvexShape grown(corners);
    return std::ranges::any_of(placed_, [&](const PlacedShape& arm) {
      const double left =
          Gap({grown, {box.frame.linear(), box.frame.translation()}}, arm, kEndRoom);
      if (left >= kEndRoom) return false;
      const double enough = std::max(left, 0.0) / kEndRoomShare + radius;
      return std::ranges::all_of(points, [&](const Vector3d& point) {
        return Gap(PointAt(point), arm, enough) >= enough;
      });
    });
  }

 private:
  static double Gap(const PlacedShape& first, const PlacedShape& second, double enough) {
    return Separate(first, second, {.wanted = enough, .measure_depth = false}).distance;
  }

  PlacedShape PointAt(const Vector3d& place) const {
    return {point_, {Eigen::Matrix3d::Identity(), place}};
  }

  const mjModel& model_;
  DataPtr start_;
  ConvexShapes shapes_;
  const ConvexShape point_{Points{Vector3d::Zero()}};
  std::vector<Reach> reaches_;  // One for each place that an arm is mounted at.
  std::vector<PlacedShape> placed_;
};

// A sphere is the closer fit round a speck.
Part ShapeRound(const CoverBox& box, double radius, const Eigen::Isometry3d& body) {
  const Placement placement = ToPlacement(body.inverse() * box.frame);
  if (box.half_size.maxCoeff() <= kCoverVoxel / 2) {
    return {Sphere{box.half_size.norm() + radius}, placement};
  }
  const Vector3d size = 2 * (box.half_size.array() + radius);
  return {Box{{size.x(), size.y(), size.z()}}, placement};
}

std::vector<Part> CoverCloud(const Scene& scene, const TaskEnds& ends, const SensedCloud& cloud,
                             double clearance, const StopCondition& stop,
                             std::vector<std::string>& notes) {
  if (cloud.points->empty() && !cloud.is_filtered) {
    notes.push_back(fmt::format(
        R"(Warning: "{}" has no finite point, so nothing of it is avoided. Check the camera.)",
        cloud.body));
    return {};
  }
  const int body = mj_name2id(&scene.model(), mjOBJ_BODY, cloud.body.c_str());
  Eigen::Isometry3d frame(Eigen::Translation3d(Vector3At(ends.start().xpos, body)));
  frame.linear() = RotationAt(ends.start().xmat, body);
  std::vector<Point> points;
  for (const Point& point : *cloud.points) {
    const Vector3d place = frame * ToVector3(point);
    if (ends.Reaches(place, cloud.radius + clearance + kReachSlack))
      points.push_back(ToPoint(place));
  }
  const std::size_t within_reach = points.size();
  if (!cloud.is_filtered) {
    DropPointsOnKnownShapes(scene, ends.start(), cloud.radius + cloud.padding, stop, points);
  }
  const BoxCover cover =
      CoverWithBoxes(points, std::max(kMaxCloudBoxes / scene.parts().clouds.size(), kMinCloudBoxes),
                     [&](const CoverBox& box, const Points& inside) {
                       return !stop() && ends.AreCrowdedBy(box, inside, cloud.radius);
                     });
  notes.push_back(fmt::format(
      R"(Of the {} points of "{}", {} are out of reach, and {} lie on the robot, a payload or a )"
      "support and were dropped. The other {} are kept off, inside {} shapes that reach up to "
      "about {:.0f} mm from any point.",
      cloud.points->size(), cloud.body, cloud.points->size() - within_reach,
      within_reach - points.size(), points.size(), cover.boxes.size(),
      1000 * (cover.bulge + cloud.radius)));
  std::vector<Part> shapes;
  for (const CoverBox& box : cover.boxes) shapes.push_back(ShapeRound(box, cloud.radius, frame));
  return shapes;
}

}  // namespace

std::vector<SensedCloud> FilterClouds(const Scene& scene, const Eigen::VectorXd& position,
                                      const StopCondition& stop) {
  const DataPtr data = PosedData(scene.model(), position);
  std::vector<SensedCloud> clouds = scene.parts().clouds;
  for (SensedCloud& cloud : clouds) {
    if (cloud.points->empty()) continue;  // It is still to be warned of.
    const Frame frame =
        BodyFrame(*data, mj_name2id(&scene.model(), mjOBJ_BODY, cloud.body.c_str()));
    const Frame back = frame.Inverse();
    std::vector<Point> points = *cloud.points;
    for (Point& point : points) point = ToPoint(frame * ToVector3(point));
    DropPointsOnKnownShapes(scene, *data, cloud.radius + cloud.padding, stop, points);
    for (Point& point : points) point = ToPoint(back * ToVector3(point));
    cloud.points = std::make_shared<const std::vector<Point>>(std::move(points));
    cloud.is_filtered = true;
  }
  return clouds;
}

Scene CoverClouds(const Scene& scene, const Problem& problem, double clearance,
                  const StopCondition& stop) {
  const TaskEnds ends(scene, problem);
  std::vector<std::vector<Part>> shapes;
  std::vector<std::string> notes;
  for (const SensedCloud& cloud : scene.parts().clouds) {
    shapes.push_back(CoverCloud(scene, ends, cloud, clearance, stop, notes));
  }
  return WithCloudShapes(scene, shapes, notes);
}

}  // namespace insat
