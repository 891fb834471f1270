#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "core/rules/posed_model.h"
#include "core/rules/rule.h"

namespace insat {

// The origin of a frame, such as a tool's, moves no faster than its limit.
class SpeedConstraint : public PlanRule {
 public:
  SpeedConstraint(const Scene& scene, const Problem& problem) {
    for (int i = 0; i < std::ssize(problem.constraints); ++i) {
      const Constraint& constraint = problem.constraints[i];
      if (!constraint.max_speed) continue;
      limits_.push_back(
          {i, constraint.stated_link, *constraint.max_speed, {scene.model(), constraint}});
    }
  }

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    if (instant.velocity.empty()) return;
    for (const Limit& limit : limits_) {
      const Eigen::Vector3d origin = limit.frame.In(instant.arm).origin;
      Twist motion;
      limit.frame.ForEachCarrier(instant.arm, [&](int joint, const Twist& twist) {
        motion.linear += instant.velocity[joint] * twist.linear;
        motion.angular += instant.velocity[joint] * twist.angular;
      });
      const Eigen::Vector3d velocity = motion.At(origin);
      const Band band(instant.stage, kUsableShare[instant.stage] * limit.speed,
                      kScale * limit.speed);
      const auto differentiate = [&](Residual& residual) {
        const Eigen::Vector3d direction = velocity.normalized() / band.scale;
        limit.frame.GetShiftSlope(instant.arm, direction, residual.by_velocity);
        residual.by_position.setZero(std::ssize(instant.velocity));
        // A joint turns the velocity that it and those beyond it give, and moves the origin within
        // the turning of those before it.
        Eigen::Vector3d beyond = Eigen::Vector3d::Zero();
        Eigen::Vector3d turning = motion.angular;
        limit.frame.ForEachCarrier(instant.arm, [&](int joint, const Twist& twist) {
          beyond += instant.velocity[joint] * twist.At(origin);
          turning -= instant.velocity[joint] * twist.angular;
          residual.by_position[joint] =
              direction.dot(twist.angular.cross(beyond) + turning.cross(twist.At(origin)));
        });
      };
      residuals.Add((velocity.norm() - band.width) / band.scale, limit.index, differentiate,
                    Residual::Kind::kPath);
    }
  }

  double LeastTime(PlanningData& arm, Stage stage, const VectorView& from,
                   const VectorView& to) const override {
    double time = 0;
    for (const Limit& limit : limits_) {
      arm.SetPosition(from);
      const Eigen::Vector3d origin = limit.frame.In(arm).origin;
      arm.SetPosition(to);
      time = std::max(
          time, (limit.frame.In(arm).origin - origin).norm() / (kCruiseShare[stage] * limit.speed));
    }
    return time;
  }

  std::string Explain(const Instant& /*instant*/, const Residual& broken) const override {
    const Limit& limit = *std::ranges::find(limits_, broken.subject, &Limit::index);
    return limit.Describe((1 + kScale * broken.value) * limit.speed) +
           ". Slow down first, or raise that max_speed.";
  }

  void Check(Verification& run) const override {
    for (const Limit& limit : SpeedConstraint(run.scene, run.problem).limits_) {
      if (run.stop()) return;
      PosedModel model(run.scene);
      const auto origin_at = [&](const VectorView& pose) {
        return model.FrameAt(limit.frame, pose).origin;
      };
      const Eigen::VectorXd& start = run.problem.start_position;
      const double step = run.replay.step_time;
      const double at_start =
          (origin_at(start + step * run.problem.start_velocity) - origin_at(start)).norm() / step;
      const double allowed = run.Allowed(limit.speed, at_start);
      run.ForPlanAndReplay([&](const Eigen::MatrixXd& poses, const auto& time_of) {
        Eigen::VectorXd speeds = Eigen::VectorXd::Zero(poses.cols());
        Eigen::Vector3d before = origin_at(poses.col(0));
        for (int k = 1; k < poses.cols(); ++k) {
          const Eigen::Vector3d origin = origin_at(poses.col(k));
          speeds[k] = (origin - before).norm() / (time_of(k) - time_of(k - 1));
          before = origin;
        }
        int worst = 0;
        if (speeds.maxCoeff(&worst) <= allowed) return;
        run.faults.push_back({Rule::kConstraint, fmt::format("at {:.2f} s, {}", time_of(worst),
                                                             limit.Describe(speeds[worst]))});
      });
    }
  }

 private:
  // All are shares of the limit.
  static constexpr ByStage kUsableShare = {
      .endpoint = 1, .spline = 0.85, .shooting = 0.92, .soundness = 1, .contact_free = 0.95};
  // A motion that leans has its duration fixed beforehand, so it needs time to spare.
  static constexpr ByStage kCruiseShare = {.spline = 0.68, .contact_free = 0.93};
  static constexpr double kScale = 0.02;

  struct Limit {
    std::string Describe(double actual) const {
      return fmt::format(R"("{}" moves at {:.4g} m/s, and constraints[{}] allows {:g})", link,
                         actual, index, speed);
    }

    int index;  // In the problem's list.
    std::string link;
    double speed;  // m/s
    LinkFrame frame;
  };

  std::vector<Limit> limits_;
};

}  // namespace insat
