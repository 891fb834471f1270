#include "clients/kinova/gateway/admittance.h"

#include <algorithm>
#include <numeric>

namespace insat::gateway {
namespace {

using gen3::kServoStiffness;

// 1/s: speed for each radian of error. It stays well damped with up to 60 ms of lag.
constexpr double kPositionRate = 4;
// The same while a plan leans without saying how, when every direction has to give.
constexpr double kYieldingPositionRate = 2;
constexpr double kMaxCorrection = 0.3;  // rad/s

// In torque limits. Where a plan needs more than this, a support is asked to take the rest.
constexpr double kUsableLoad = 0.8;
// Likewise. A smaller push where none is planned may be a wrong mass, or a sensor's offset.
constexpr double kDeadband = 0.1;
// A push or a planned force of this many torque limits makes a contact half force-controlled.
constexpr double kEngagedLoad = 0.03;
// A support is asked for this many times its planned force, at most.
constexpr double kMaxForceShare = 2;
// In torque limits: what a stop may put on a support beyond that.
constexpr double kMaxUnplannedLoad = 0.5;
// In reaches: how far the arm gives way. A payload that is too light feels like a support that
// never stops pushing.
constexpr double kMaxYield = 1.5;
// m: a contact counts in full up to the first gap, and not at all from the second.
constexpr double kNearGap = 0.004;
constexpr double kFarGap = 0.016;
constexpr double kLocatingRate = 10;      // 1/s at which a support's true place is learnt.
constexpr double kMaxExtraPayload = 1.5;  // In planned payloads.
constexpr double kSuddenTime = 0.15;      // s: an error that lasts longer is a wrong mass.
constexpr double kSpringLag = 0.025;      // s: until then, a servo's damper makes the torque.

// Both least-squares problems are solved by Gauss-Seidel. The ridge shares a load between contacts
// that push in nearly the same direction.
constexpr int kSweeps = 20;
constexpr double kRidge = 0.03;

// One contact, as this cycle sees it.
struct ContactRow {
  Joints gradient = {};
  double nearness = 0;  // From 0 to 1.
  double planned = 0;   // N
  double lowest = 0;    // N: the most negative excess that is believed.
  bool may_yield = true;
  double excess = 0;  // N: the force beyond what is wanted.
  double speed = 0;   // m/s: how the position loop should change its gap.
};

// Sets each row's excess, so that they best explain `torque_error`, measured in torque limits.
void EstimateForces(std::span<ContactRow> rows, const Joints& torque_error, const Joints& limit) {
  Joints residual = torque_error / limit;
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (ContactRow& row : rows) {
      const Joints load = row.gradient / limit;  // For each newton.
      const double scale = Norm(load);
      residual -= row.excess * load;
      double excess = -Dot(load, residual) / scale;
      const double deadband = std::max(kDeadband - row.planned * scale, 0.0);
      if (excess > 0) excess = row.may_yield ? row.nearness * std::max(excess - deadband, 0.0) : 0;
      row.excess = std::max(excess / (scale * (1 + kRidge)), row.lowest);
      residual += row.excess * load;
    }
  }
}

// The speeds nearest to `free`, as the servos' springs measure it, that give each row its own.
Joints KeepToSupports(std::span<const ContactRow> rows, const Joints& free) {
  Joints speeds = free;
  std::array<double, Load::kMaxContacts> pushes = {};
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const ContactRow& row = rows[i];
      const Joints give = row.gradient / kServoStiffness;
      speeds -= pushes[i] * give;
      pushes[i] = row.nearness * (row.speed - Dot(row.gradient, speeds)) /
                  (Dot(row.gradient, give) * (1 + kRidge));
      speeds += pushes[i] * give;
    }
  }
  return speeds;
}

ContactRow RowOf(const Contact& contact, const Admittance::Input& input,
                 const AdmittanceBounds& bounds) {
  const Joints gradient = contact.Gradient();
  const double gap_change = Dot(gradient, input.deviation);
  const double gap = contact.gap + std::min(gap_change, 0.0);
  const double nearness = std::clamp((kFarGap - gap) / (kFarGap - kNearGap), 0.0, 1.0);
  const double unplanned = input.coming_to_rest ? nearness * kMaxUnplannedLoad : 0;
  const double most =
      kMaxForceShare * contact.force + unplanned / Norm(gradient / bounds.torque_limit);
  return {.gradient = gradient,
          .nearness = nearness,
          .planned = contact.force,
          .lowest = gap_change > -bounds.max_reach ? -most : 0,
          .may_yield = gap_change < kMaxYield * bounds.max_reach};
}

// The part of `torque` that a joint gives way to, whatever causes it: what passes its limit. Giving
// way to a payload that is too heavy would only let it sink, so the limit is at least that weight.
Joints Overload(const Joints& torque, const Load& load, const Joints& limit) {
  const Joints heaviest = load.gravity_torque + kMaxExtraPayload * load.payload_torque;
  return torque - Clip(torque, ByJoint([&](std::size_t j) {
                         return std::max(limit[j], std::copysign(1, torque[j]) * heaviest[j]);
                       }));
}

}  // namespace

Joints Admittance::Correction(const Input& input, const AdmittanceGains& gains,
                              const AdmittanceBounds& bounds) {
  const auto& [reference, deviation, bias, torque, period, coming_to_rest] = input;
  const Joints& limit = bounds.torque_limit;
  const Joints wanted = Clip(reference.link_torque, kUsableLoad * limit);
  LowPass(torque_error_, torque - wanted, gains.torque_lag, period);

  const std::span<const Contact> contacts = reference.load.contacts();
  std::array<ContactRow, Load::kMaxContacts> slots;
  const std::span rows(slots.data(), contacts.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[i] = RowOf(contacts[i], input, bounds);
  }
  EstimateForces(rows, torque_error_, limit);

  // A contact that bears load shows where its support is, and one that does not yet aims for there.
  Joints pushed = {};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    ContactRow& row = rows[i];
    pushed += row.excess * row.gradient;
    const double load = std::max(row.planned, std::abs(row.excess)) * Norm(row.gradient / limit);
    const double engaged = load / (load + kEngagedLoad);
    row.speed =
        -(1 - engaged) * kPositionRate *
        LocateSupport(contacts[i], Dot(row.gradient, deviation), period * kLocatingRate * engaged);
  }
  const Joints unexplained = torque_error_ + pushed;
  // Were this to follow a push that grows at rest, steering for the path would press ever harder.
  if (!coming_to_rest) LowPass(steady_error_, unexplained, kSuddenTime, period);
  const Joints given_way_to = reference.leans_somehow
                                  ? torque_error_
                                  : Overload(wanted + torque_error_, reference.load, limit);
  const Joints spring_rate = 1 / kSpringLag * (wanted - spring_torque_.value_or(wanted));
  spring_torque_ = spring_torque_.value_or(wanted) + period * spring_rate;

  const Joints torque_rate = gains.force_rate * (pushed - given_way_to) -
                             gains.damping_rate * (unexplained - steady_error_) +
                             gains.spring_share * spring_rate;
  const double position_rate = reference.leans_somehow ? kYieldingPositionRate : kPositionRate;
  const Joints correction =
      KeepToSupports(rows, position_rate * (bias - deviation)) + torque_rate / kServoStiffness;
  travel_ += period * correction;
  return kMaxCorrection / std::max(MaxAbs(correction), kMaxCorrection) * correction;
}

double Admittance::LocateSupport(const Contact& contact, double gap_change, double share) {
  auto* found = std::ranges::find(displacements_, contact.support, &Displacement::support);
  if (found == displacements_.end()) *--found = {.support = contact.support};
  std::rotate(displacements_.begin(), found, found + 1);
  Vector3& displacement = displacements_.front().vector;
  const Vector3& normal = contact.normal;
  const double unexplained =
      gap_change - std::inner_product(normal.begin(), normal.end(), displacement.begin(), 0.0);
  for (std::size_t axis = 0; axis < normal.size(); ++axis) {
    displacement[axis] += share * unexplained * normal[axis];
  }
  return unexplained;
}

}  // namespace insat::gateway
