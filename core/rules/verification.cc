#include "core/rules/verification.h"

#include <fmt/core.h>

#include <algorithm>

namespace insat {

using Eigen::VectorXd;

Eigen::MatrixXd ColumnsOf(const Trajectory& plan, VectorXd TrajectoryPoint::*member) {
  Eigen::MatrixXd values((plan.front().*member).size(), std::ssize(plan));
  for (Eigen::Index k = 0; k < values.cols(); ++k) values.col(k) = plan[k].*member;
  return values;
}

std::vector<bool> ContactFreePoints(const Trajectory& plan, const Replay& replay, double window) {
  std::vector<bool> free;
  auto touch = replay.touches.begin();
  for (const TrajectoryPoint& point : plan) {
    while (touch != replay.touches.end() && touch->step < replay.StepsIn(point.time - window)) {
      ++touch;
    }
    free.push_back(touch == replay.touches.end() ||
                   touch->step > replay.StepsIn(point.time + window));
  }
  return free;
}

VectorXd Verification::Tolerance(double for_a_hinge) const {
  VectorXd scale = scene.tolerance_scale();
  if (!settings.scale_slides) scale.setOnes();
  return settings.tolerance_share * for_a_hinge * scale;
}

VectorXd Verification::StrayTorque() const {
  return settings.tolerance_share * kMaxStrayTorque * scene.limits().torque;
}

double Verification::Allowed(double limit, double at_an_end) const {
  const double share = settings.limit_share;
  return kRoundingSlack * std::clamp(at_an_end / share, share * limit, limit);
}

VectorXd Verification::Overshoot() const {
  const Eigen::MatrixXd points = Planned(&TrajectoryPoint::position);
  const Eigen::MatrixXd reached = Positions();
  return (points.rowwise().maxCoeff() - reached.rowwise().maxCoeff())
      .cwiseMax(reached.rowwise().minCoeff() - points.rowwise().minCoeff());
}

Eigen::MatrixXd Verification::PlannedPath() const {
  if (Overshoot().maxCoeff() > kMaxOvershoot * kRoundingSlack) return plan.front().position;
  return Planned(&TrajectoryPoint::position);
}

VectorXd Verification::PeakFreeRate(int order) const {
  const std::vector<bool> free = ContactFreePoints(plan, replay);
  // The arm rests after the last point, for one more step.
  const Eigen::Index last = std::ssize(plan) - 1;
  const auto step_after = [&](Eigen::Index k) {
    const Eigen::Index from = std::min(k, last - 1);
    return from < 0 ? replay.step_time : plan[from + 1].time - plan[from].time;
  };
  Eigen::MatrixXd rates = Eigen::MatrixXd::Zero(scene.joint_count(), last + 1 + order);
  rates.leftCols(last + 1) = Planned(&TrajectoryPoint::velocity);
  for (int pass = 0; pass < order; ++pass) {
    rates = Changes(rates);
    for (Eigen::Index k = 0; k < rates.cols(); ++k) rates.col(k) /= step_after(k);
  }
  for (Eigen::Index k = 0; k <= last; ++k) {
    if (!free[k] || !free[std::min(k + order, last)]) rates.col(k).setZero();
  }
  return Peak(rates);
}

void Verification::Require(Rule rule, const char* what, const VectorXd& values,
                           const VectorXd& bounds) {
  for (int joint = 0; joint < scene.joint_count(); ++joint) {
    if (values[joint] <= bounds[joint] * kRoundingSlack) continue;
    faults.push_back({rule, fmt::format("{}: {} is {:.4g}, over {:.4g}", scene.JointName(joint),
                                        what, values[joint], bounds[joint])});
  }
}

void Verification::FaultPair(Rule rule, int geom, int other, const std::string& what) {
  const auto name_both = [&](int first, int second) {
    return fmt::format(R"("{}" and "{}" )", scene.BodyName(first), scene.BodyName(second));
  };
  const std::string names = name_both(geom, other);
  const std::string reversed = name_both(other, geom);
  std::size_t named = 0;
  for (const Fault& fault : faults) {
    if (fault.rule != rule) continue;
    const bool same = fault.message.starts_with(names) || fault.message.starts_with(reversed);
    if (same || ++named == kMaxPairsNamed) return;
  }
  faults.push_back({rule, names + what});
}

}  // namespace insat
