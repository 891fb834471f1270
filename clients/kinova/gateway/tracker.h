#pragma once

#include <functional>
#include <optional>

#include "clients/kinova/gateway/admittance.h"
#include "clients/kinova/gateway/options.h"
#include "clients/kinova/gateway/torque_control.h"

namespace insat::gateway {

// All that a Tracker remembers. It is plain data, so that the watchdog can carry on from a copy.
struct TrackerState {
  // Is the arm in `mode`, and following `path`? If not, it is at rest or in other hands.
  bool following = false;
  ControlMode mode = ControlMode::kVelocity;  // The last one asked for.
  std::uint16_t sequence = 0;                 // See ArmState.
  double time = 0;                            // Of the last command, by the arm's clock.

  PathState path;
  Joints position_bias = {};  // Added to the plan's position and torque, to start or stop where the
  Joints torque_bias = {};    // arm is.
  bool stopping = false;
  std::optional<std::size_t> missing_support;  // One that was not found within reach.

  Admittance admittance;
  // The admittance's corrections, added up: to the plan's position in the position sent, and to
  // the position that the plan's gains pull towards in torque mode.
  Joints offset = {};
  Joints spring_offset = {};
  TorqueControl torque_control;
  Joints commanded_speeds = {};
};

// Makes an arm follow a plan's path, in any of the modes. Nothing here allocates.
class Tracker {
 public:
  // All must outlive it. `await_cycle` waits for the arm's next cycle, and may throw.
  Tracker(Arm& arm, const ArmInfo& info, const Plan& plan, const PlayOptions& options,
          TrackerState& state, const std::function<void()>& await_cycle);

  const ArmState& measured() const { return arm_.state(); }
  const ArmInfo& info() const { return info_; }
  const Plan& plan() const { return plan_; }
  const PlayOptions& options() const { return options_; }
  TrackerState& state() { return state_; }
  const TrackerState& state() const { return state_; }
  // As of the last command, with the biases added.
  const Reference& reference() const { return reference_; }
  // N·m: the plan's limits, or the user's where those are lower.
  const Joints& torque_limit() const { return bounds_.torque_limit; }
  // The measured position less the plan's.
  Joints Deviation() const;

  // Waits for a cycle, moves along the path by it, and commands the arm.
  void Step();
  // Commands the arm for the present place on the path.
  void Command();
  // Holds the arm still while its actuators change mode. Throws std::runtime_error.
  void ChangeMode(ControlMode mode);

 private:
  Joints PositionNow() const;
  void UpdateReference();
  void CommandSpeeds(const Joints& correction);

  Arm& arm_;
  const ArmInfo& info_;
  const Plan& plan_;
  const PlayOptions& options_;
  TrackerState& state_;
  const std::function<void()>& await_cycle_;
  AdmittanceBounds bounds_;
  Reference reference_;
};

}  // namespace insat::gateway
