#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "core/rules/at_place.h"
#include "core/rules/posed_model.h"
#include "core/rules/rule.h"

namespace insat {

// The motion comes within the tolerances of each waypoint, in their order.
class Waypoints : public PlanRule {
 public:
  Waypoints(const Scene& scene, const Problem& problem) {
    for (const Goal& goal : problem.waypoints) {
      Waypoint& waypoint =
          waypoints_.emplace_back(Waypoint{goal, PlannedGoalTolerance(scene, goal)});
      if (goal.pose) waypoint.pose.emplace(scene, *goal.pose, kUsableShare);
    }
  }

  // Gives each a later pose than the one before it, with the least sum of misses.
  std::shared_ptr<const PlanRule> Locate(PlanningData& arm,
                                         const Eigen::MatrixXd& poses) const override {
    const auto count = static_cast<int>(waypoints_.size());
    const auto size = static_cast<int>(poses.cols());
    if (count == 0 || size < count || !poses.allFinite()) return nullptr;
    PosedModel model(arm.model().scene());
    // The least sum up to a waypoint, by column, if that is at a pose, by row.
    Eigen::MatrixXd sums(size, count);
    for (int i = 0; i < count; ++i) {
      double before = i == 0 ? 0 : std::numeric_limits<double>::infinity();
      for (int k = 0; k < size; ++k) {
        sums(k, i) = before + model.Miss(waypoints_[i].goal, poses.col(k));
        if (i > 0) before = std::min(before, sums(k, i - 1));
      }
    }
    auto located = std::make_shared<Waypoints>(*this);
    for (int i = count - 1, next = size; i >= 0; --i) {
      sums.col(i).segment(i, next - i).minCoeff(&next);
      next += i;
      Waypoint& waypoint = located->waypoints_[i];
      waypoint.sample = next;
      if (waypoint.pose) continue;
      waypoint.goal.position =
          NearestTurn(arm.model().scene(), poses.col(next), waypoint.goal.position);
    }
    return located;
  }

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    if (kUsableShare[instant.stage] == 0) return;
    for (const Waypoint& waypoint : waypoints_) {
      if (waypoint.sample != instant.sample) continue;
      if (waypoint.pose) {
        waypoint.pose->AddResiduals(instant, residuals);
      } else {
        AddJoints(instant, waypoint, residuals);
      }
    }
  }

  void Tighten(Stage /*stage*/, Bounds& bounds) const override {
    for (const Waypoint& waypoint : waypoints_) {
      if (waypoint.sample) bounds.corners.push_back(*waypoint.sample);
    }
  }

  void Check(Verification& run) const override {
    if (run.problem.waypoints.empty()) return;
    PosedModel model(run.scene);
    run.ForPlanAndReplay([&](const Eigen::MatrixXd& poses, const auto& time_of) {
      int from = 0;
      for (int i = 0; i < std::ssize(run.problem.waypoints) && !run.stop(); ++i) {
        const auto [column, miss] =
            Pass(model, run.problem.waypoints[i], poses, from, run.settings.tolerance_share);
        if (miss > run.settings.tolerance_share) {
          run.faults.push_back(
              {Rule::kWaypoint,
               fmt::format("waypoints[{}] is missed{}: the nearest pass, at {:.2f} s, is {:.3g} "
                           "times its tolerance away",
                           i, i > 0 ? " after the one before it" : "", time_of(column), miss)});
          return;
        }
        from = column;
      }
    });
  }

 private:
  // Whether a rollout passes is not a matter of any one instant, so soundness asks nothing.
  static constexpr ByStage kUsableShare = {.spline = 0.5, .shooting = 0.7, .contact_free = 0.75};
  static constexpr int kRefinements = 16;  // Of the search between two poses.

  struct Waypoint {
    Goal goal;
    Eigen::VectorXd joint_tolerance;
    std::optional<AtPlace> pose = {};  // If it is given as a place.
    std::optional<int> sample = {};    // As in Instant, once it is located.
  };

  static void AddJoints(const Instant& instant, const Waypoint& waypoint, Residuals& residuals) {
    for (int joint = 0; joint < std::ssize(instant.position); ++joint) {
      const Band band(instant.stage, kUsableShare[instant.stage] * waypoint.joint_tolerance[joint],
                      AtPlace::kAngleScale);
      const double error = instant.position[joint] - waypoint.goal.position[joint];
      const auto differentiate = [&](Residual& residual) {
        residual.by_position.setZero(std::ssize(instant.position));
        residual.by_position[joint] = std::copysign(1 / band.scale, error);
      };
      residuals.Add((std::abs(error) - band.width) / band.scale, joint, differentiate,
                    Residual::Kind::kPath);
    }
  }

  // The first column from `from` on at which, or next to which, the miss is at most `enough`, with
  // that miss. If there is none, the column with the least.
  static std::pair<int, double> Pass(PosedModel& model, const Goal& goal,
                                     const Eigen::MatrixXd& poses, int from, double enough) {
    const int last = static_cast<int>(poses.cols()) - 1;
    const auto miss_at = [&](double column) {
      const int k = static_cast<int>(column);
      return model.Miss(
          goal, poses.col(k) + (column - k) * (poses.col(std::min(k + 1, last)) - poses.col(k)));
    };
    std::pair<int, double> nearest(from, std::numeric_limits<double>::infinity());
    double before = nearest.second;
    double miss = miss_at(from);
    for (int k = from; k <= last && nearest.second > enough; ++k) {
      const double after = k < last ? miss_at(k + 1) : miss;
      double least = miss;
      if (miss < before && miss <= after) {  // A ternary search round a dip.
        double low = std::max(k - 1, from);
        double high = std::min(k + 1, last);
        for (int i = 0; i < kRefinements; ++i) {
          const double third = (high - low) / 3;
          if (miss_at(low + third) < miss_at(high - third)) {
            high -= third;
          } else {
            low += third;
          }
        }
        least = std::min(least, miss_at((low + high) / 2));
      }
      if (least < nearest.second) nearest = {k, least};
      before = std::exchange(miss, after);
    }
    return nearest;
  }

  std::vector<Waypoint> waypoints_;
};

}  // namespace insat
