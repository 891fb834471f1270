#include "core/spline/swing.h"

#include <algorithm>
#include <cmath>

#include "core/dynamics/support.h"

namespace insat {

bool CanSwingThrough(PlanningData& arm, const SwingSettings& settings) {
  const JointLimits& limits = arm.model().limits();
  Eigen::Index joint = 0;
  arm.FreeTorque().cwiseQuotient(limits.torque).cwiseAbs().maxCoeff(&joint);
  const double energy = arm.MassMatrix()(joint, joint) * std::pow(limits.velocity[joint], 2) / 2;
  return energy >= settings.min_coasting * limits.torque[joint];
}

std::optional<Spline> AddWindUp(const PlanningContext& context, const SplineSettings& settings,
                                const Spline& spline) {
  const auto arm = context.arms.Borrow();
  const Eigen::Index count = spline.points.cols();
  Eigen::VectorXd held(count);
  Eigen::VectorXd unaided(count);
  for (Eigen::Index i = 0; i < count; ++i) {
    arm->SetPosition(spline.points.col(i));
    unaided[i] = HoldPose(*arm, {}, 1, Friction::kIgnored).load;
    const std::vector<Contact> supports = arm->FindContacts({settings.exact.support_range, 0});
    held[i] = HoldPose(*arm, supports, 1, Friction::kIgnored).load;
  }
  Eigen::Index heaviest = 0;
  if (held.maxCoeff(&heaviest) <= 1 + Hold::kAccuracy) return std::nullopt;
  arm->SetPosition(spline.points.col(heaviest));
  const SwingSettings& swing = settings.swing;
  if (!CanSwingThrough(*arm, swing)) return std::nullopt;

  const Eigen::Index first = Spline::kPinned - 1;
  Eigen::Index lightest = 0;
  unaided.segment(first, std::max<Eigen::Index>(heaviest - first, 1)).minCoeff(&lightest);
  lightest += first;
  const double span = spline.duration / spline.spans();
  const double wind_up =
      std::clamp(swing.wind_up_time * held[heaviest], swing.min_wind_up, swing.max_wind_up);
  const Eigen::Index added = std::lround(wind_up / span);
  Spline longer{Eigen::MatrixXd(spline.points.rows(), count + added),
                spline.duration + static_cast<double>(added) * span};
  longer.points << spline.points.leftCols(lightest + 1),
      spline.points.col(lightest).replicate(1, added),
      spline.points.rightCols(count - lightest - 1);
  return longer;
}

}  // namespace insat
