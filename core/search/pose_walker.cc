#include "core/search/pose_walker.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace insat {

using Eigen::VectorXd;

PoseMetric::PoseMetric(const PlanningModel& model, double min_joint_weight)
    : weight_((model.lever() / model.lever().maxCoeff()).cwiseMax(min_joint_weight)) {
  for (int joint = 0; joint < model.joint_count(); ++joint) {
    wraps_.push_back(model.scene().IsEndless(joint));
  }
}

VectorXd PoseMetric::Move(const VectorXd& from, const VectorXd& to) const {
  VectorXd move = to - from;
  for (Eigen::Index joint = 0; joint < move.size(); ++joint) {
    if (wraps_[joint]) move[joint] = std::remainder(move[joint], 2 * std::numbers::pi);
  }
  return move;
}

bool PoseWalker::Walk(VectorXd from, const VectorXd& to, int steps, Path& poses) {
  const PoseMetric& metric = terrain_.metric;
  const VectorXd target = from + metric.Move(from, to);
  for (int i = 0; i < steps; ++i) {
    ++extensions_;
    const double left = metric.Length(target - from);
    if (left <= settings_.step) {
      arm_.SetPosition(target);
      if (terrain_.failures.Bars(arm_) || !projector_.AdmitsLine(from, target)) return false;
      poses.push_back(target);
      return true;
    }
    VectorXd next = from + settings_.step / left * (target - from);
    if (!projector_.ProjectInPlace(next) || terrain_.failures.Bars(arm_) ||
        metric.Length(target - next) > left - settings_.min_progress * settings_.step ||
        !projector_.AdmitsLine(from, next)) {
      return false;
    }
    poses.push_back(from = next);
  }
  return false;
}

double PoseWalker::Duration(std::span<const VectorXd> stretch) const {
  double duration = 0;
  for (std::size_t i = 1; i < stretch.size(); ++i) {
    duration += (stretch[i] - stretch[i - 1]).cwiseQuotient(arm_.model().cruise_speed()).norm();
  }
  return duration;
}

void PoseWalker::Shorten(Random& random, const StopCondition& stop, Path& path) {
  const auto draw = [&](std::ptrdiff_t count) {
    return static_cast<std::ptrdiff_t>(Uniform(random) * static_cast<double>(count));
  };
  const int budget = extensions_ + settings_.shortening_extensions;
  const int tries = settings_.shortcuts_per_pose * static_cast<int>(path.size());
  for (int i = 0; i < tries && extensions_ < budget && path.size() > 2 && !stop(); ++i) {
    const std::ptrdiff_t first = draw(std::ssize(path) - 2);
    const std::ptrdiff_t count = 3 + draw(1 + draw(std::ssize(path) - first - 2));
    const std::span<const VectorXd> stretch = std::span(path).subspan(first, count);
    Path cut = {stretch.front()};
    if (!Walk(stretch.front(), stretch.back(), settings_.max_steps, cut) ||
        Duration(cut) >= Duration(stretch)) {
      continue;
    }
    Path shorter(path.begin(), path.begin() + first);
    shorter.insert(shorter.end(), cut.begin(), cut.end());
    for (const VectorXd& pose : std::span(path).subspan(first + count)) {
      terrain_.metric.Append(pose, shorter);
    }
    path = std::move(shorter);
  }
}

}  // namespace insat
