#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "core/geometry/pose_error.h"
#include "core/rules/posed_model.h"
#include "core/rules/rule.h"

namespace insat {

// A frame keeps one axis, or its whole orientation, from the start to the goal.
class OrientationConstraint : public PlanRule {
 public:
  OrientationConstraint(const Scene& scene, const Problem& problem) {
    for (int i = 0; i < std::ssize(problem.constraints); ++i) {
      const Constraint& constraint = problem.constraints[i];
      if (constraint.axis || constraint.orientation)
        kept_.push_back({i, constraint, {scene.model(), constraint}});
    }
  }

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    for (int i = 0; i < std::ssize(kept_); ++i) {
      const Kept& kept = kept_[i];
      const PoseError error = kept.Measure(kept.frame.In(instant.arm));
      const double allowed = kUsableShare[instant.stage] * kept.constraint.angle_tolerance +
                             (instant.on_chord ? kChordSlack : 0);
      residuals.AddBall(-error.turn, {instant.stage, allowed, kScale}, i,
                        [&](const Eigen::Vector3d& axis, Eigen::VectorXd& slope) {
                          kept.frame.GetTurnSlope(instant.arm, error.held_turns * axis, slope);
                        });
    }
  }

  std::string Explain(const Instant& instant, const Residual& broken) const override {
    const Kept& kept = kept_[broken.subject];
    return kept.Describe(kept.Measure(kept.frame.In(instant.arm)).turn.norm()) +
           ". Turn it, or raise that angle_tolerance.";
  }

  void Check(Verification& run) const override {
    for (const Kept& kept : OrientationConstraint(run.scene, run.problem).kept_) {
      if (run.stop()) return;
      PosedModel model(run.scene);
      const auto angle_at = [&](const VectorView& pose) {
        return kept.Measure(model.FrameAt(kept.frame, pose)).turn.norm();
      };
      const double at_ends =
          std::max(angle_at(run.plan.front().position), angle_at(run.plan.back().position));
      const double allowed = run.Allowed(kept.constraint.angle_tolerance, at_ends);
      run.ForPlanAndReplay([&](const Eigen::MatrixXd& poses, const auto& time_of) {
        Eigen::VectorXd angles(poses.cols());
        for (Eigen::Index k = 0; k < poses.cols(); ++k) angles[k] = angle_at(poses.col(k));
        int worst = 0;
        if (angles.maxCoeff(&worst) <= allowed) return;
        run.faults.push_back({Rule::kConstraint, fmt::format("at {:.2f} s, {}", time_of(worst),
                                                             kept.Describe(angles[worst]))});
      });
    }
  }

 private:
  static constexpr ByStage kUsableShare = {.endpoint = 1,
                                           .admission = 0.95,
                                           .projection = 0.5,
                                           .spline = 0.75,
                                           .shooting = 0.9,
                                           .soundness = 1,
                                           .contact_free = 0.93};
  static constexpr double kScale = 0.015;  // rad
  // rad. A line in joint space bows by about this over one step of a seed tree, so with a tight
  // tolerance no tree could grow without it.
  static constexpr double kChordSlack = 0.08;

  struct Kept {
    PoseError Measure(const Frame& at) const { return MeasureTurn(at.rotation, constraint); }
    std::string Describe(double angle) const {
      return fmt::format(R"("{}" is tilted by {:.3f} rad, and constraints[{}] allows {:g})",
                         constraint.stated_link, angle, index, constraint.angle_tolerance);
    }

    int index;  // In the problem's list.
    Constraint constraint;
    LinkFrame frame;
  };

  std::vector<Kept> kept_;
};

}  // namespace insat
