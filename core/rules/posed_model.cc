#include "core/rules/posed_model.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/geometry/pose_error.h"

namespace insat {

using Eigen::Vector3d;

Frame PosedModel::FrameAt(const LinkFrame& frame, const VectorView& pose) {
  JointArray(scene_.model(), data_->qpos) = pose;
  mj_kinematics(&scene_.model(), data_.get());
  return frame.In(*data_);
}

double PosedModel::Miss(const Goal& goal, const VectorView& pose) {
  if (!goal.pose) {
    const Eigen::VectorXd error = pose - NearestTurn(scene_, pose, goal.position);
    return error.cwiseQuotient(PlannedGoalTolerance(scene_, goal)).lpNorm<Eigen::Infinity>();
  }
  const GoalPose& place = *goal.pose;
  const Frame frame = FrameAt({scene_.model(), place}, pose);
  return std::max(
      (frame.origin - Vector3d(place.position.data())).norm() / place.position_tolerance,
      MeasureTurn(frame.rotation, place).turn.norm() / place.angle_tolerance);
}

PosedModel::Straightness PosedModel::Measure(const StraightLine& line, bool is_retreat,
                                             const VectorView& end, const Eigen::MatrixXd& motion) {
  const LinkFrame frame(scene_.model(), line);
  const Frame at_end = FrameAt(frame, end);
  const Vector3d outward = Outward(line, is_retreat, at_end);
  const int last = static_cast<int>(motion.cols()) - 1;
  Straightness result;
  Vector3d before = Vector3d::Zero();
  for (int k = 0; k <= last && result.length < line.distance; ++k) {
    const int column = is_retreat ? k : last - k;
    Vector3d offset = FrameAt(frame, motion.col(column)).origin - at_end.origin;
    result.length = std::max(result.length, offset.norm());
    if (offset.norm() > line.distance) {  // The stretch ends between this pose and the one before.
      offset = before + (offset - before) * (line.distance - before.norm()) /
                            (offset.norm() - before.norm());
    }
    const double deviation = (offset - std::max(offset.dot(outward), 0.0) * outward).norm();
    if (deviation > result.deviation) result = {deviation, column, result.length};
    before = offset;
  }
  return result;
}

double PosedModel::MissOfApproach(const StraightLine& line, const Eigen::MatrixXd& motion) {
  const Straightness kept = Measure(line, /*is_retreat=*/false, motion.rightCols<1>(), motion);
  return std::max(kept.deviation, line.distance - kept.length) / line.tolerance;
}

Vector3d Outward(const StraightLine& line, bool is_retreat, const Frame& frame) {
  const Vector3d direction = (is_retreat ? 1 : -1) * Vector3d(line.direction.data());
  return line.in_link_frame ? Vector3d(frame.rotation * direction) : direction;
}

int ChooseGoal(const Scene& scene, const Problem& problem, const Eigen::MatrixXd& motion) {
  if (problem.other_goals.empty()) return 0;
  PosedModel model(scene);
  const std::vector<Goal> goals = GoalsOf(problem);
  const Eigen::VectorXd end = motion.rightCols<1>();
  // A goal that the motion ends at comes before any other, however crooked its approach is.
  std::vector<std::pair<bool, double>> scores;
  for (const Goal& goal : goals) {
    auto& [is_missed, worst] = scores.emplace_back(false, model.Miss(goal, end));
    is_missed = worst > 1;
    if (is_missed || !goal.approach) continue;
    worst = std::max(worst, model.MissOfApproach(*goal.approach, motion));
  }
  return static_cast<int>(std::ranges::min_element(scores) - scores.begin());
}

}  // namespace insat
