#include "core/search/bottleneck.h"

#include <cmath>

#include "core/dynamics/support.h"
#include "core/rules/torque_limit.h"

namespace insat {
namespace {

using Eigen::VectorXd;

constexpr double kSpacing = 0.1;          // rad between the poses that are looked at.
constexpr double kSupportRange = 0.03;    // m, as for a seed path.
constexpr double kShareTolerance = 0.01;  // Of the payload's mass.

// Takes the arm's present pose into account.
void Include(PlanningData& arm, Bottleneck& bottleneck) {
  const std::vector<Contact> supports = arm.FindContacts({kSupportRange, 0});
  const VectorXd payload = arm.PayloadTorque();
  const VectorXd bare = arm.FreeTorque() - payload;
  const double level = TorqueLimit::kUsableShare.spline;
  const auto hold = [&](double share, double most) {
    return HoldTorque(arm.model(), bare + share * payload, supports, most, Friction::kIgnored);
  };
  int limit = 0;
  const double load = hold(1, 1).loads.cwiseAbs().maxCoeff(&limit);
  double& heavy = bottleneck.payload_share;
  if (load >= bottleneck.load) bottleneck = {arm.position(), limit, load, heavy};
  if (hold(heavy, level).Within(level)) return;
  double light = 0;
  while (heavy - light > kShareTolerance) {
    const double middle = (light + heavy) / 2;
    (hold(middle, level).Within(level) ? light : heavy) = middle;
  }
  heavy = light;
}

}  // namespace

Bottleneck FindBottleneck(PlanningData& arm, const Path& path) {
  Bottleneck bottleneck;
  arm.SetPosition(path[0]);
  Include(arm, bottleneck);
  for (std::size_t leg = 1; leg < path.size(); ++leg) {
    const VectorXd move = path[leg] - path[leg - 1];
    const auto pieces = static_cast<int>(std::ceil(move.lpNorm<Eigen::Infinity>() / kSpacing));
    for (int piece = 1; piece <= pieces; ++piece) {
      arm.SetPosition(path[leg - 1] + move * piece / pieces);
      Include(arm, bottleneck);
    }
  }
  return bottleneck;
}

}  // namespace insat
