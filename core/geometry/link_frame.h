#pragma once

#include <Eigen/Core>
#include <string>

#include "core/geometry/kinematics.h"
#include "core/kernels/frame.h"
#include "core/model/placement.h"

namespace insat {

// A frame that is fixed to one of a model's bodies, such as a tool centre point.
class LinkFrame {
 public:
  // `Rule` is a GoalPose, a Constraint or a StraightLine, as checked.
  template <typename Rule>
  LinkFrame(const mjModel& model, const Rule& rule)
      : body_(mj_name2id(&model, mjOBJ_BODY, rule.link.c_str())) {
    const Eigen::Isometry3d offset = ToIsometry(rule.offset);
    offset_ = {offset.linear(), offset.translation()};
  }

  // `data` has its kinematics computed.
  Frame In(const mjData& data) const { return BodyFrame(data, body_) * offset_; }
  Frame In(const Kinematics& arm) const { return arm.pose().Place(MountIn(arm)) * offset_; }

  // Calls visit(joint, twist) for each joint that moves the frame, from there to the base.
  template <typename Visit>
  void ForEachCarrier(const Kinematics& arm, const Visit& visit) const {
    arm.pose().ForEachCarrier(MountIn(arm).link,
                              [&](int joint) { visit(joint, arm.pose().JointTwist(joint)); });
  }

  // By joint, how fast its origin moves along `direction`,
  void GetShiftSlope(const Kinematics& arm, const Eigen::Vector3d& direction,
                     Eigen::VectorXd& slope) const {
    const Eigen::Vector3d origin = In(arm).origin;
    slope.setZero(arm.position().size());
    ForEachCarrier(arm, [&](int joint, const Twist& twist) {
      slope[joint] = direction.dot(twist.At(origin));
    });
  }
  // and how fast it turns about `axis`.
  void GetTurnSlope(const Kinematics& arm, const Eigen::Vector3d& axis,
                    Eigen::VectorXd& slope) const {
    slope.setZero(arm.position().size());
    ForEachCarrier(arm,
                   [&](int joint, const Twist& twist) { slope[joint] = axis.dot(twist.angular); });
  }

 private:
  const Mount& MountIn(const Kinematics& arm) const { return arm.model().tree().bodies[body_]; }

  int body_;
  Frame offset_;
};

}  // namespace insat
