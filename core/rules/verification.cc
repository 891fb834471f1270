#include "core/rules/verification.h"

#include <fmt/core.h>

namespace insat {

using Eigen::VectorXd;

VectorXd Verification::Tolerance(double for_a_hinge) const {
  VectorXd scale = scene.tolerance_scale();
  if (!settings.scale_slides) scale.setOnes();
  return settings.tolerance_share * for_a_hinge * scale;
}

VectorXd Verification::StrayTorque() const {
  return settings.tolerance_share * kMaxStrayTorque * scene.limits().torque;
}

Eigen::MatrixXd Verification::Planned(VectorXd TrajectoryPoint::*member) const {
  Eigen::MatrixXd values(scene.joint_count(), std::ssize(plan));
  for (Eigen::Index k = 0; k < values.cols(); ++k) values.col(k) = plan[k].*member;
  return values;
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
