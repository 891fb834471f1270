#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "core/rules/posed_model.h"
#include "core/rules/rule.h"

namespace insat {

// The retreat and the approach. From the start until a frame is first its distance away, and from
// when it last is that far from the end, it keeps near a half-line from there.
class StraightEnds : public PlanRule {
 public:
  explicit StraightEnds(Problem problem) : problem_(std::move(problem)) {}

  std::shared_ptr<const PlanRule> Locate(PlanningData& arm,
                                         const Eigen::MatrixXd& poses) const override {
    if (!HasItinerary(problem_)) return nullptr;
    const Scene& scene = arm.model().scene();
    auto located = std::make_shared<StraightEnds>(Problem());
    const std::optional<StraightLine> approach =
        GoalsOf(problem_)[ChooseGoal(scene, problem_, poses)].approach;
    if (problem_.retreat) located->stretches_.push_back(Find(arm, *problem_.retreat, true, poses));
    if (approach) located->stretches_.push_back(Find(arm, *approach, false, poses));
    return located;
  }

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    if (instant.sample < 0) return;
    for (const Located& stretch : stretches_) {
      if (stretch.is_retreat ? instant.sample > stretch.corner : instant.sample < stretch.corner)
        continue;
      const Eigen::Vector3d offset = stretch.frame.In(instant.arm).origin - stretch.anchor;
      const double along = offset.dot(stretch.outward);
      const auto across = [&](const Eigen::Vector3d& vector) -> Eigen::Vector3d {
        return along > 0 ? Eigen::Vector3d(vector - vector.dot(stretch.outward) * stretch.outward)
                         : vector;
      };
      const Band band(instant.stage, kUsableShare[instant.stage] * stretch.tolerance, kScale);
      residuals.AddBall(across(offset), band, 0,
                        [&](const Eigen::Vector3d& direction, Eigen::VectorXd& slope) {
                          stretch.frame.GetShiftSlope(instant.arm, across(direction), slope);
                        });
      if (kOverrun[instant.stage] == 0 || instant.sample != stretch.corner) continue;
      const double shortfall = stretch.distance + kOverrun[instant.stage] - along;
      const auto differentiate = [&](Residual& residual) {
        stretch.frame.GetShiftSlope(instant.arm, -stretch.outward / band.scale,
                                    residual.by_position);
      };
      residuals.Add(1 + shortfall / band.scale, 0, differentiate, Residual::Kind::kPath);
    }
  }

  void Tighten(Stage /*stage*/, Bounds& bounds) const override {
    for (const Located& stretch : stretches_) bounds.corners.push_back(stretch.corner);
  }

  void Check(Verification& run) const override {
    if (run.problem.retreat) CheckLine(run, "start.retreat", *run.problem.retreat, true);
    if (const std::optional<StraightLine> approach = GoalsOf(run.problem)[run.goal].approach) {
      CheckLine(run, GoalField(run.goal) + ".approach", *approach, false);
    }
  }

 private:
  static constexpr ByStage kUsableShare = {
      .spline = 0.4, .shooting = 0.6, .soundness = 1, .contact_free = 0.6};
  static constexpr double kScale = 0.0015;  // m
  // m past the far end that a spline reaches, since a motion that turns back short of it has not
  // kept the stretch. A rollout may lag behind its spline, so it is not held to be there on time.
  static constexpr ByStage kOverrun = {.spline = 0.003, .contact_free = 0.0003};
  // A motion has left the far end of a stretch behind once it is this share of its length further
  // from there than it was.
  static constexpr double kLeavingShare = 0.25;

  struct Located {
    LinkFrame frame;
    bool is_retreat;
    double distance;
    double tolerance;
    Eigen::Vector3d anchor;   // Where the frame is at the motion's end,
    Eigen::Vector3d outward;  // and the way from there along the stretch.
    int corner;               // The pose at its far end.
  };

  // The stretch ends where the motion first comes nearest to the line's far end. If the motion goes
  // on along the line from there, so does the stretch.
  static Located Find(PlanningData& arm, const StraightLine& line, bool is_retreat,
                      const Eigen::MatrixXd& poses) {
    const LinkFrame frame(arm.model().engine(), line);
    const int last = static_cast<int>(poses.cols()) - 1;
    const auto frame_at = [&](int from_end) {
      arm.SetPosition(poses.col(is_retreat ? from_end : last - from_end));
      return frame.In(arm);
    };
    const Frame end = frame_at(0);
    const Eigen::Vector3d outward = Outward(line, is_retreat, end);
    int corner = 0;
    double nearest = line.distance;
    for (int k = 1; k <= last; ++k) {
      const double gap = (frame_at(k).origin - end.origin - line.distance * outward).norm();
      if (gap > nearest + kLeavingShare * line.distance) break;
      if (gap < nearest) corner = k;
      nearest = std::min(nearest, gap);
    }
    for (; corner < last; ++corner) {
      const Eigen::Vector3d next = frame_at(corner + 1).origin;
      const double along = outward.dot(next - end.origin);
      const double slack = kUsableShare.spline * line.tolerance;
      const bool on_line = (next - end.origin - along * outward).norm() <= slack;
      if (!on_line || along < line.distance - slack ||
          outward.dot(next - frame_at(corner).origin) < -slack)
        break;
    }
    return {frame,
            is_retreat,
            line.distance,
            line.tolerance,
            end.origin,
            outward,
            is_retreat ? corner : last - corner};
  }

  static void CheckLine(Verification& run, const std::string& field, const StraightLine& line,
                        bool is_retreat) {
    PosedModel model(run.scene);
    const Eigen::VectorXd& end = (is_retreat ? run.plan.front() : run.plan.back()).position;
    const double allowed = run.settings.tolerance_share * line.tolerance;
    run.ForPlanAndReplay([&](const Eigen::MatrixXd& poses, const auto& time_of) {
      const auto [deviation, worst, length] = model.Measure(line, is_retreat, end, poses);
      if (deviation > allowed) {
        run.faults.push_back(
            {Rule::kStraightLine,
             fmt::format(
                 R"(at {:.2f} s, "{}" is {:.1f} mm off the line of {}, which allows {:.3g} mm)",
                 time_of(worst), line.stated_link, 1000 * deviation, field, 1000 * allowed)});
      } else if (length < line.distance - allowed) {
        run.faults.push_back(
            {Rule::kStraightLine,
             fmt::format(R"("{}" travels only {:.0f} mm of the {:g} mm of {})", line.stated_link,
                         1000 * length, 1000 * line.distance, field)});
      }
    });
  }

  Problem problem_;
  std::vector<Located> stretches_;
};

}  // namespace insat
