#pragma once

#include <fmt/core.h>

#include <algorithm>

#include "core/geometry/pose_error.h"
#include "core/rules/rule.h"

namespace insat {

// Throughout the hold, the arm is at its goal and at rest.
class Arrival : public PlanRule {
 public:
  static constexpr double kMaxSpeed = 0.05;  // rad/s

  void Check(Verification& run) const override {
    const int steps = std::clamp(run.replay.StepsIn(kHoldTime), 1, run.replay.steps());
    const Eigen::MatrixXd held = run.Positions().rightCols(steps);
    const Goal goal = GoalsOf(run.problem)[run.goal];
    if (goal.pose) {
      CheckPlace(run, *goal.pose, held);
    } else {
      CheckJoints(run, goal, held);
    }
    run.Require(Rule::kRest, "the speed during the hold", Peak(run.Velocities().rightCols(steps)),
                run.Tolerance(kMaxSpeed));
  }

 private:
  static void CheckJoints(Verification& run, const Goal& goal, Eigen::MatrixXd held) {
    for (Eigen::Index k = 0; k < held.cols(); ++k) {
      held.col(k) -= NearestTurn(run.scene, held.col(k), goal.position);
    }
    Eigen::VectorXd tolerance = PlannedGoalTolerance(run.scene, goal);
    if (!run.settings.scale_slides) tolerance.setConstant(goal.tolerance);
    run.Require(Rule::kGoal, "the distance from the goal during the hold", Peak(held),
                run.settings.tolerance_share * tolerance);
  }

  static void CheckPlace(Verification& run, const GoalPose& goal, const Eigen::MatrixXd& held) {
    const mjModel& model = run.scene.model();
    const DataPtr data = MakeData(model);
    double distance = 0;
    double angle = 0;
    for (Eigen::Index k = 0; k < held.cols(); ++k) {
      std::copy_n(&held(0, k), model.nv, data->qpos);
      mj_kinematics(&model, data.get());
      const PoseError error = MeasurePose(model, *data, goal);
      distance = std::max(distance, error.shift.norm());
      angle = std::max(angle, error.turn.norm());
    }
    const double share = run.settings.tolerance_share;
    if (distance <= share * goal.position_tolerance && angle <= share * goal.angle_tolerance)
      return;
    run.faults.push_back(
        {Rule::kGoal,
         fmt::format(R"("{}" is {:.1f} mm and {:.3f} rad from its goal during the hold)",
                     goal.stated_link, 1000 * distance, angle)});
  }
};

}  // namespace insat
