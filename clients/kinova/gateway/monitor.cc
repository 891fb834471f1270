#include "clients/kinova/gateway/monitor.h"

#include <fmt/core.h>

#include <cmath>
#include <stdexcept>
#include <utility>

namespace insat::gateway {
namespace {

// The large actuators warn at this multiple of their speed limit.
constexpr double kOverspeed = 1.25;
// s. Sensor noise, and the knock of touching down, are over sooner.
constexpr double kExcessLastsFor = 0.02;
// s. Six periods of a base that takes commands at 40 Hz.
constexpr double kMaxSpeedLatency = 0.15;

template <typename... Arguments>
[[noreturn]] void Abort(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  throw std::runtime_error(fmt::format(format, std::forward<Arguments>(arguments)...));
}

}  // namespace

Monitor::Monitor(const Arm& arm, const ArmInfo& info, const PlayOptions& options)
    : arm_(arm), info_(info), options_(options), last_cycle_at_(arm.state().time) {
  speed_fine_at_.fill(last_cycle_at_);
  torque_fine_at_.fill(last_cycle_at_);
}

void Monitor::CheckHealth() {
  const ArmState& state = arm_.state();
  if (state.faulted) Abort("the arm is {}", arm_.DescribeCondition());
  const double period = state.time - std::exchange(last_cycle_at_, state.time);
  if (period > options_.MaxFeedbackAge()) Abort("the loop stalled for {:.0f} ms", period * 1e3);
  if (state.age > options_.MaxFeedbackAge()) {
    Abort("the link is lost: no feedback for {:.0f} ms", state.age * 1e3);
  }
  if (state.speed_latency > kMaxSpeedLatency) {
    Abort("the link is lost: no answer to joint speeds for {:.0f} ms", state.speed_latency * 1e3);
  }
}

void Monitor::CheckMotion(const Joints& planned_position) {
  const ArmState& state = arm_.state();
  const auto stays_over = [&state](double value, double limit, double& fine_at) {
    if (std::abs(value) <= limit) fine_at = state.time;
    return state.time - fine_at > kExcessLastsFor;
  };
  for (std::size_t joint = 0; joint < kJoints; ++joint) {
    const double error = std::abs(state.position[joint] - planned_position[joint]);
    if (error > options_.max_tracking_error) {
      Abort("joint {}: tracking error {:.3f} rad is over {}", joint + 1, error,
            options_.max_tracking_error);
    }
    const double max_speed = kOverspeed * info_.speed_limit[joint];
    if (stays_over(state.velocity[joint], max_speed, speed_fine_at_[joint])) {
      Abort("joint {}: speed {:.2f} rad/s is over {:.2f}", joint + 1, state.velocity[joint],
            max_speed);
    }
    if (stays_over(state.torque[joint], options_.max_torque[joint], torque_fine_at_[joint])) {
      Abort("joint {}: torque {:.1f} N·m is over {}", joint + 1, state.torque[joint],
            options_.max_torque[joint]);
    }
  }
}

}  // namespace insat::gateway
