#pragma once

#include <utility>

#include "core/geometry/link_frame.h"
#include "core/geometry/pose_error.h"
#include "core/rules/rule.h"

namespace insat {

// A frame is within a share of a goal's tolerances. No whole plan keeps this: it is what a waypoint
// asks of one instant, and how a pose is moved to a place within the other rules.
class AtPlace : public PlanRule {
 public:
  static constexpr double kPositionScale = 0.001;  // m
  static constexpr double kAngleScale = 0.002;     // rad

  // `goal` is as CheckGoalPose returns it.
  AtPlace(const Scene& scene, GoalPose goal, const ByStage& share)
      : goal_(std::move(goal)), frame_(scene.model(), goal_), share_(share) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    const double share = share_[instant.stage];
    const Frame at = frame_.In(instant.arm);
    residuals.AddBall(at.origin - Eigen::Vector3d(goal_.position.data()),
                      {instant.stage, share * goal_.position_tolerance, kPositionScale}, 0,
                      [&](const Eigen::Vector3d& direction, Eigen::VectorXd& slope) {
                        frame_.GetShiftSlope(instant.arm, direction, slope);
                      });
    const PoseError error = MeasureTurn(at.rotation, goal_);
    residuals.AddBall(-error.turn, {instant.stage, share * goal_.angle_tolerance, kAngleScale}, 0,
                      [&](const Eigen::Vector3d& axis, Eigen::VectorXd& slope) {
                        frame_.GetTurnSlope(instant.arm, error.held_turns * axis, slope);
                      });
  }

  void Check(Verification& /*verification*/) const override {}

 private:
  GoalPose goal_;
  LinkFrame frame_;
  ByStage share_;
};

}  // namespace insat
