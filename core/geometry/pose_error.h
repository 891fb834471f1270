#pragma once

#include <Eigen/Geometry>

#include "core/kernels/frame.h"
#include "core/model/placement.h"
#include "core/scene/goal_pose.h"

namespace insat {

// The move that would bring a link to its goal, in the world's frame.
struct PoseError {
  int body = 0;
  Eigen::Vector3d shift;  // m
  Eigen::Vector3d turn;   // rad, as an axis times an angle.
  // Projects an angular velocity onto the turns that matter to the goal.
  Eigen::Matrix3d held_turns;
};

// Where the frame that `goal` places is, when its link is at `link`.
inline Frame GoalFrame(const Frame& link, const GoalPose& goal) {
  const Eigen::Isometry3d offset = ToIsometry(goal.offset);
  return link * Frame{offset.linear(), offset.translation()};
}

// Only the turn, for a frame with this rotation. `Target` is a GoalPose or a Constraint, as
// checked.
template <typename Target>
PoseError MeasureTurn(const Eigen::Matrix3d& rotation, const Target& target) {
  PoseError error{0, Eigen::Vector3d::Zero(), Eigen::Vector3d::Zero(), Eigen::Matrix3d::Zero()};
  if (target.orientation) {
    const auto [w, x, y, z] = *target.orientation;
    const Eigen::AngleAxisd turn(Eigen::Quaterniond(w, x, y, z).toRotationMatrix() *
                                 rotation.transpose());
    error.turn = turn.angle() * turn.axis();
    error.held_turns.setIdentity();
  } else if (target.axis) {
    const Eigen::Vector3d axis = rotation * Eigen::Vector3d(target.axis->axis.data());
    const Eigen::Vector3d direction(target.axis->direction.data());
    const Eigen::Vector3d across = axis.cross(direction);
    error.turn = std::atan2(across.norm(), axis.dot(direction)) *
                 (across.isZero() ? axis.unitOrthogonal() : across.normalized());
    error.held_turns = Eigen::Matrix3d::Identity() - axis * axis.transpose();
  }
  return error;
}

// For the link `body`, which is at `link`. `goal` is as CheckGoalPose returns it.
inline PoseError MeasurePose(int body, const Frame& link, const GoalPose& goal) {
  const Frame frame = GoalFrame(link, goal);
  PoseError error = MeasureTurn(frame.rotation, goal);
  error.body = body;
  error.shift = Eigen::Vector3d(goal.position.data()) - frame.origin;
  return error;
}

// `data` has its kinematics computed.
inline PoseError MeasurePose(const mjModel& model, const mjData& data, const GoalPose& goal) {
  const int body = mj_name2id(&model, mjOBJ_BODY, goal.link.c_str());
  return MeasurePose(body, BodyFrame(data, body), goal);
}

}  // namespace insat
