#include "clients/kinova/gateway/unloading.h"

#include <algorithm>
#include <limits>

namespace insat::gateway {
namespace {

// In torque limits. An arm at rest backs off from any overload, and one that is still braking from
// a clear one. It goes on until it is unloaded, or until the error has grown by a snag.
constexpr double kClearOverload = 1.1;
constexpr double kUnloaded = 0.93;
constexpr double kSnag = 0.35;
constexpr double kSwing = 0.4;  // Of a payload's weight, once the arm has turned round.
constexpr int kMaxBackOffs = 2;
constexpr double kBackOffRate = 0.9;  // Of the plan's pace.
constexpr double kMinBackOff = 0.1;   // s of the plan, after meeting something.
constexpr double kMaxStopTime = 3;    // s, after which the arm stays where it is.
constexpr double kLoadLag = 0.1;      // s
constexpr double kUnbounded = std::numeric_limits<double>::infinity();

}  // namespace

Unloading::Unloading(const Tracker& tracker, StopKind kind)
    : tracker_(tracker),
      path_(tracker.state().path),
      give_up_at_(tracker.measured().time + kMaxStopTime),
      back_off_to_(kind == StopKind::kBackOff ? path_.time - kMinBackOff : kUnbounded),
      attempts_left_(kind == StopKind::kHandsOff ? 0 : kMaxBackOffs),
      error_(PresentError()) {
  if (kind == StopKind::kBackOff) BackOff();
}

double Unloading::WantedRate() {
  LowPass(error_, PresentError(), kLoadLag, kCyclePeriod);
  const Reference& reference = tracker_.reference();
  const Joints& limit = tracker_.torque_limit();
  LowPass(inertial_, (reference.link_torque - reference.resting_torque) / limit, kLoadLag,
          kCyclePeriod);
  const double load = MaxAbs(reference.resting_torque / limit + error_);
  at_rest_for_ = path_.rate == 0 ? at_rest_for_ + kCyclePeriod : 0;
  if (tracker_.measured().time > give_up_at_) return 0;
  if (wanted_rate_ < 0) {
    GoOnBackingOff(load);
  } else if (wanted_rate_ > 0) {
    if (path_.time >= clear_at_) wanted_rate_ = 0;
  } else if (attempts_left_ > 0 && path_.time > 0 && path_.rate >= 0 &&
             load > (at_rest_for_ > kLoadLag ? 1 : kClearOverload)) {
    BackOff();
  }
  return wanted_rate_;
}

Joints Unloading::PresentError() const {
  return (tracker_.measured().torque - tracker_.reference().link_torque +
          tracker_.state().torque_bias) /
         tracker_.torque_limit();
}

void Unloading::BackOff() {
  --attempts_left_;
  wanted_rate_ = -kBackOffRate;
  least_error_ = kUnbounded;
}

// An edge that the arm slid off can catch it on the way back. It then goes forwards again, to
// where it was last clear, and stays there.
void Unloading::GoOnBackingOff(double load) {
  const double error = MaxAbs(error_);
  if (path_.rate < 0) least_error_ = std::min(least_error_, error);
  // A payload that is too heavy adds to the error too, by its inertia while the pace changes and by
  // swinging afterwards.
  const Joints payload = tracker_.reference().load.payload_torque / tracker_.torque_limit();
  const double extra_mass = least_error_ < MaxAbs(payload) ? least_error_ / MaxAbs(payload) : 1;
  const double growth =
      error - least_error_ - extra_mass * (MaxAbs(inertial_) + kSwing * MaxAbs(payload));
  if (growth < kSnag / 3) clear_at_ = path_.time;
  if (growth > kSnag && load > 1) {
    wanted_rate_ = kBackOffRate / 2;
    attempts_left_ = 0;
  } else if (path_.time <= 0 || (path_.time <= back_off_to_ && load < kUnloaded)) {
    wanted_rate_ = 0;
  }
}

}  // namespace insat::gateway
