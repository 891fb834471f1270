#include "core/search/straight_path.h"

#include <fmt/core.h>

#include <cmath>
#include <optional>
#include <utility>

#include "core/geometry/inverse_kinematics.h"
#include "core/rules/posed_model.h"
#include "core/search/endpoints.h"
#include "core/search/projection.h"

namespace insat {
namespace {

using Eigen::VectorXd;

// Moves `q` to `target`. If the pose there will not do, nor one near it, returns why.
std::optional<std::string> StepTo(PlanningData& arm, const RuleSet& rules, const GoalPose& target,
                                  const StretchSettings& settings, VectorXd& q) {
  InverseKinematics solver(arm, target);
  const VectorXd from = q;
  const auto explain = [&](const VectorXd& pose) -> std::optional<std::string> {
    if (solver.Miss(pose) > 1)
      return "the line leaves the arm's reach, or a joint's range. Shorten it, or move that end.";
    if ((pose - from).lpNorm<Eigen::Infinity>() > settings.max_joint_step) {
      return "the line passes a singularity of the arm. Shorten it, or move that end.";
    }
    auto fault = ExplainPlacement(arm, rules, pose);
    return fault ? fault : ExplainLoad(arm, rules, pose, kStartSupportRange);
  };
  q = solver.Solve(from);
  auto fault = explain(q);
  if (!fault) return std::nullopt;
  const auto moved = ProjectAtPlace(arm, rules, settings.allowance, target, 1, q);
  if (moved && !explain(q = *moved)) return std::nullopt;
  return fault;
}

}  // namespace

StraightPath FindStraightPath(PlanningData& arm, const RuleSet& rules, const StraightLine& line,
                              bool is_retreat, const VectorXd& end,
                              const StretchSettings& settings) {
  arm.SetPosition(end);
  const Frame frame = LinkFrame(arm.model().engine(), line).In(arm);
  const Eigen::Vector3d outward = Outward(line, is_retreat, frame);
  const Eigen::Quaterniond turn(frame.rotation);
  GoalPose target{.link = line.link,
                  .orientation = {{turn.w(), turn.x(), turn.y(), turn.z()}},
                  .position_tolerance = settings.accuracy * line.tolerance,
                  .angle_tolerance = settings.angle_tolerance,
                  .offset = line.offset};
  const int steps = static_cast<int>(std::ceil(line.distance / settings.step));
  StraightPath path{{end}};
  while (std::ssize(path.poses) <= steps) {
    const double along = line.distance * static_cast<double>(path.poses.size()) / steps;
    Eigen::Vector3d::Map(target.position.data()) = frame.origin + along * outward;
    VectorXd q = path.poses.back();
    const std::optional<std::string> fault = StepTo(arm, rules, target, settings, q);
    if (!fault) {
      path.poses.push_back(std::move(q));
    } else if (target.orientation) {
      target.orientation.reset();
    } else {
      return {.fault = fmt::format("{:.0f} mm {}, {}", 1000 * along,
                                   is_retreat ? "after the start" : "before the goal", *fault)};
    }
  }
  return path;
}

}  // namespace insat
