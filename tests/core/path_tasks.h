#pragma once

#include <algorithm>
#include <limits>
#include <string>
#include <vector>

#include "tests/core/ledge.h"

// A seven-joint arm with a ball in its hand, and measures of its plans that share no code with the
// rules: MuJoCo's kinematics at each point of a plan, and plain geometry.

namespace insat::test {

struct BallPose {
  Eigen::Vector3d place;
  Eigen::Matrix3d turn;
};

inline std::array<double, 3> ArrayOf(const Eigen::Vector3d& vector) {
  return {vector.x(), vector.y(), vector.z()};
}

// The ball hangs straight down from the hand at both ends, to either side of a post.
struct CarriedBall : Ledge {
  static constexpr double kRadius = 0.06;

  CarriedBall() {
    spec = ArmWithPlank();
    spec.obstacles = {{"post", Box{{0.44, 0.08, 0.12}}, {.position = {0.78, 0, 0.06}}, 0.3, true}};
    spec.payload = {"end_effector_link", 0.5, Sphere{kRadius}, {{0, 0, kRadius}}};
    for (int i = 1; i <= 7; ++i) {
      spec.joints.push_back({"joint_" + std::to_string(i), i <= 4 ? 39 : 9, 1.2, 4.9});
    }
    problem = {Values({-0.5197, 1.09868, -0.04277, 1.11575, 0.04751, 0.9283, 0}),
               {},
               Values({0.44674, 1.09901, 0.02861, 1.11766, -0.03184, 0.92557, 0})};
  }

  // Makes the ball too heavy to lift, and puts a table under it.
  void Overload() {
    spec.payload->mass = 6;
    spec.obstacles.push_back(
        {"table", Box{{0.75, 1.6, 0.05}}, {.position = {0.625, 0, -0.025}}, 0.2});
  }

  std::vector<BallPose> Trace(const std::vector<Eigen::VectorXd>& positions) const {
    const Scene scene = CompileScene(spec);
    const mjModel& model = scene.model();
    const DataPtr data = MakeData(model);
    const std::ptrdiff_t ball = mj_name2id(&model, mjOBJ_BODY, "payload");
    std::vector<BallPose> poses;
    for (const Eigen::VectorXd& position : positions) {
      std::copy_n(position.data(), position.size(), data->qpos);
      mj_kinematics(&model, data.get());
      poses.push_back({Eigen::Vector3d(data->xpos + 3 * ball),
                       Eigen::Matrix3d(data->xmat + 9 * ball).transpose()});
    }
    return poses;
  }

  std::vector<BallPose> Trace(const Trajectory& plan) const {
    std::vector<Eigen::VectorXd> positions;
    for (const TrajectoryPoint& point : plan) positions.push_back(point.position);
    return Trace(positions);
  }

  BallPose At(const Eigen::VectorXd& position) const { return Trace(std::vector{position})[0]; }

  static Constraint Upright(double tolerance) {
    return {
        .link = "payload", .axis = AxisGoal{.direction = {0, 0, -1}}, .angle_tolerance = tolerance};
  }
  static StraightLine Line(const Eigen::Vector3d& direction, double distance, double tolerance) {
    return {.link = "payload",
            .direction = ArrayOf(direction),
            .distance = distance,
            .tolerance = tolerance};
  }
  static Goal Place(const Eigen::Vector3d& place, double tolerance) {
    return {.pose = GoalPose{
                .link = "payload", .position = ArrayOf(place), .position_tolerance = tolerance}};
  }
};

// rad: the furthest that the ball's z axis is from straight down.
inline double MaxTilt(const std::vector<BallPose>& poses) {
  double lowest = 1;
  for (const BallPose& pose : poses) lowest = std::min(lowest, -pose.turn(2, 2));
  return std::acos(lowest);
}

// m/s, from each point to the next.
inline std::vector<double> Speeds(const std::vector<BallPose>& poses, const Trajectory& plan) {
  std::vector<double> speeds;
  for (std::size_t k = 1; k < poses.size(); ++k) {
    speeds.push_back((poses[k].place - poses[k - 1].place).norm() /
                     (plan[k].time - plan[k - 1].time));
  }
  return speeds;
}

// m: the furthest from the ray that the poses are, until one is `distance` from the first. Infinite
// if none gets within `slack` of that.
template <typename Poses>
double MaxBow(const Poses& poses, const Eigen::Vector3d& ray, double distance, double slack) {
  const Eigen::Vector3d from = poses.begin()->place;
  double bow = 0;
  double reach = 0;
  for (const BallPose& pose : poses) {
    const Eigen::Vector3d offset = pose.place - from;
    reach = std::max(reach, offset.norm());
    if (reach > distance) break;
    bow =
        std::max(bow, offset.dot(ray) < 0 ? offset.norm() : offset.cross(ray.normalized()).norm());
  }
  return reach >= distance - slack ? bow : std::numeric_limits<double>::infinity();
}

// The first point from `from` on whose way to the next comes within `tolerance` of `place`, or -1.
inline int FirstPass(const std::vector<BallPose>& poses, int from, const Eigen::Vector3d& place,
                     double tolerance) {
  for (int k = from; k + 1 < std::ssize(poses); ++k) {
    const Eigen::Vector3d step = poses[k + 1].place - poses[k].place;
    const Eigen::Vector3d to_go = place - poses[k].place;
    const double share = std::clamp(to_go.dot(step) / (step.squaredNorm() + 1e-18), 0.0, 1.0);
    if ((to_go - share * step).norm() <= tolerance) return k;
  }
  return -1;
}

}  // namespace insat::test
