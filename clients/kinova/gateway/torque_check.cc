#include "clients/kinova/gateway/torque_check.h"

#include <fmt/core.h>

#include <algorithm>

namespace insat::gateway {
namespace {

// N·m: what a sensor's offset and a fair model may be off by. Errors are measured in these.
constexpr Joints kTorqueUncertainty = gen3::BySize(2, 0.8);
constexpr double kMaxUnexplained = 4.5;  // Of those, on any joint.
// In torque limits. A run begins by easing off a support, and may from this much.
constexpr double kMaxPressing = 1.45;
constexpr double kAveragingTime = 0.15;             // s
constexpr double kFadingTime = 3 * kAveragingTime;  // s for a touch to leave the averages.
constexpr double kTouchingGap = 0.015;  // m: a point this near may touch, in a cell that is off.
// A direction that is this near (rad) to those already found adds nothing.
constexpr double kMinNewDirection = 0.02;

// Removes from both what forces at the contacts could cause, by Gram-Schmidt.
void RemoveContactTorques(const Load& load, Joints& first, Joints& second) {
  std::array<Joints, kJoints> basis = {};
  std::size_t size = 0;
  for (const Contact& contact : load.contacts()) {
    if (contact.gap > kTouchingGap) continue;
    for (const Joints& row : contact.jacobian) {
      Joints direction = row / kTorqueUncertainty;
      const double length = Norm(direction);
      for (const Joints& known : basis) direction -= Dot(direction, known) * known;
      if (size == kJoints || Norm(direction) <= kMinNewDirection * length) continue;
      basis[size++] = 1 / Norm(direction) * direction;
    }
  }
  for (const Joints& known : basis) {
    first -= Dot(first, known) * known;
    second -= Dot(second, known) * known;
  }
}

// The error in the payload's mass, as a share of it, that best explains `error`. It is 0 unless it
// passes `tolerance` beyond doubt.
double PayloadError(const Joints& error, const Joints& payload, double tolerance) {
  const double size = Norm(payload);
  const double along = size > 0 ? Dot(error, payload) / size : 0;
  return std::abs(along) > tolerance * size + 1 ? along / size : 0;
}

}  // namespace

void TorqueCheck::Add(const Reference& reference, const Joints& torque, double period) {
  Joints error = (torque - reference.link_torque) / kTorqueUncertainty;
  Joints payload = reference.load.payload_torque / kTorqueUncertainty;
  LowPass(whole_payload_, payload, kAveragingTime, period);
  RemoveContactTorques(reference.load, error, payload);
  LowPass(error_, reference.leans_somehow ? Joints{} : error, kAveragingTime, period);
  LowPass(payload_, payload, kAveragingTime, period);
  time_since_object_ = reference.load.is_at_object ? 0 : time_since_object_ + period;
}

std::optional<std::string> TorqueCheck::Objection() const {
  // A payload that the supports hide most of is no explanation.
  const bool in_view = Norm(payload_) > std::max(Norm(whole_payload_) / 2, 1.0);
  const double share = in_view ? PayloadError(error_, payload_, payload_tolerance_) : 0;
  // A tool that rests ever so lightly on a job's object feels like one that is missing.
  const bool may_be_borne = share < 0 && time_since_object_ < kFadingTime;
  if (share != 0 && !may_be_borne && Norm(error_ - share * payload_) < Norm(error_) / 2) {
    return fmt::format(
        "the torques are those of a payload with {:.0f}% of the planned mass. Check the payload, "
        "or raise --payload-tolerance",
        std::max(100 * (1 + share), 0.0));
  }
  const double tolerated = Norm(payload_) > 0 ? Dot(error_, payload_) / Dot(payload_, payload_) : 0;
  const Joints rest =
      error_ - std::clamp(tolerated, -payload_tolerance_, payload_tolerance_) * payload_;
  if (MaxAbs(rest) <= kMaxUnexplained) return std::nullopt;
  const std::size_t joint = WorstJoint(rest);
  return fmt::format(
      "joint {}: the torque is {:.1f} N·m off the plan's, and no support explains that. Something "
      "touches the arm, or the task's masses are wrong",
      layout_.NumberOf(joint), std::abs(rest[joint]) * kTorqueUncertainty[joint]);
}

std::optional<std::string> ObjectionAtRest(const Plan& plan, const Joints& torque,
                                           double payload_tolerance) {
  const Reference start = ReferenceAt(plan, {});
  const Load& load = start.load;
  // Unless it presses on something, a joint bears at most what it would with no support.
  const Joints unsupported = load.gravity_torque + payload_tolerance * load.payload_torque;
  for (std::size_t joint = 0; joint < kJoints && !plan.loads.empty(); ++joint) {
    const double limit = plan.joints.torque_limit[joint];
    const double most = std::copysign(1, torque[joint]) * unsupported[joint];
    if (std::abs(torque[joint]) <=
        std::max(kMaxPressing * limit, most + kTorqueUncertainty[joint])) {
      continue;
    }
    return fmt::format(
        "joint {} bears {:.1f} N·m. Its limit is {:g}, and with no support at all it would need "
        "{:.1f}. The arm is pressing on something, or the payload is too heavy",
        plan.joints.layout.NumberOf(joint), torque[joint], limit, load.gravity_torque[joint]);
  }
  TorqueCheck check(plan.joints.layout, payload_tolerance);
  check.Add(start, torque, kAveragingTime);
  if (auto objection = check.Objection()) return objection;
  // A support that the payload rests on can hide a mass that is too low, but not one too high.
  const Joints payload = load.payload_torque / kTorqueUncertainty;
  const double excess =
      PayloadError((torque - load.gravity_torque) / kTorqueUncertainty, payload, payload_tolerance);
  const bool relieved = std::ranges::all_of(load.contacts(), [&](const Contact& contact) {
    return contact.gap > kTouchingGap || Dot(contact.Gradient() / kTorqueUncertainty, payload) > 0;
  });
  if (excess <= 0 || !relieved) return std::nullopt;
  return fmt::format(
      "the torques are those of a payload with at least {:.0f}% of the planned mass. Check the "
      "payload, or raise --payload-tolerance",
      100 * (1 + excess));
}

}  // namespace insat::gateway
