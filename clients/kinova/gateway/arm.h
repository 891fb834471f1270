#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "clients/kinova/gateway/joint_arithmetic.h"

namespace insat::gateway {

enum class ControlMode : std::uint8_t {
  kVelocity,  // Joint speeds every kSpeedPeriod. The arm's base closes the loop.
  kPosition,  // A position every cycle.
  kTorque,    // A torque every cycle.
};

inline constexpr double kCyclePeriod = 0.001;  // s
inline constexpr double kSpeedPeriod = 0.025;  // s

struct ArmInfo {
  std::size_t joint_count = 0;  // Unless a Gen3 has so many, nothing else about the arm is known.
  bool left_in_low_level = false;
  Joints speed_limit = {};
  Joints acceleration_limit = {};
  // s: how long the arm keeps its last joint speeds once the link is cut, and what we asked for.
  double connection_timeout = 0;
  double wanted_connection_timeout = 0;
};

// SI units, with the signs of the arm's URDF.
struct ArmState {
  double read_at() const { return time - age; }

  double time = 0;            // Now.
  double period = 0;          // Since the last cycle.
  double age = 0;             // Since the readings below were asked for.
  std::uint64_t updates = 0;  // How many readings have come so far.
  double speed_latency = 0;   // How long the arm now takes to accept joint speeds.
  bool speeds_due = true;     // Is now the time to send the next ones?
  bool changing_mode = false;
  std::uint16_t sequence = 0;  // The number of the last low-level command that the arm has echoed.

  Joints position = {};  // Continuous: it never jumps by a turn.
  Joints velocity = {};
  Joints torque = {};             // As sensed, between each gearbox and its link.
  Joints current = {};            // A, in the motors. Nothing steers by it.
  Joints temperature = {};        // °C, of the motors.
  std::optional<double> closure;  // Of the gripper, if there is one: from 0 (open) to 1 (shut).
  bool ready = false;             // Neither in fault, nor starting up, nor in someone else's hands.
  bool low_level = false;
  bool faulted = false;
  bool overheating = false;
  // Once we steer the arm: what shows that it has stopped obeying, or obeys another. It stays set.
  const char* interference = nullptr;
};

// What an arm takes itself to be carrying, besides its tool.
struct Payload {
  double mass = 0;      // kg
  Vector3 center = {};  // m, in the tool frame.
};

enum class FingerMotion : std::uint8_t { kOpen, kClose, kStop };

// All that the gateway knows of an arm. Implement it to use another driver, such as Kinova's SDK.
// A call throws std::runtime_error when the arm refuses it or cannot be reached. Only Inspect,
// TakeOver, Halt and the calls after it may wait for the arm, and then only up to a deadline.
class Arm {
 public:
  virtual ~Arm() = default;

  // Reads the limits that hold in `mode`, and a first state. Changes nothing.
  virtual ArmInfo Inspect(ControlMode mode) = 0;
  // For a person: "ready", or the faults by name.
  virtual std::string DescribeCondition() const = 0;
  // Every warning since the connection was made, by name. Empty if there has been none.
  virtual std::string DescribeWarnings() const = 0;
  // Keeps an idle connection open, without waiting. Call it every second or so.
  virtual void KeepAlive() = 0;

  // Sends the standing low-level command, if any, and waits for the next cycle of a fixed clock.
  // Must not allocate.
  virtual void NextCycle() = 0;
  virtual const ArmState& state() const = 0;

  // These stay in force until the next ones.
  virtual void CommandSpeeds(const Joints& speeds) = 0;
  // Sets the standing command. Both parts must be good, as joints change mode one at a time.
  virtual void CommandLowLevel(const Joints& position, const Joints& torque) = 0;

  // Begins a change of low-level mode, which lasts while `changing_mode` is set. kTorque can only
  // follow kPosition, and the first kPosition needs a standing command.
  virtual void BeginMode(ControlMode mode) = 0;

  // Takes the place of a process that was steering the arm in `mode`, or changing to it unless
  // `mode_reached`, and had seen `sequence`. Returns false if the arm is no longer in that mode.
  virtual bool TakeOver(ControlMode mode, std::uint16_t sequence, bool mode_reached) = 0;

  // From any state, stops the arm and puts it back in the modes that it boots in. Every step is
  // tried, whatever the one before it answered. Returns once feedback shows the arm at rest.
  virtual void Halt() = 0;

  // The rest are for an arm that stands still in the modes that it boots in. Each returns once the
  // arm has taken the call, and only feedback shows what came of it.
  virtual void ClearFaults() = 0;
  virtual void MoveFingers(FingerMotion motion) = 0;
  virtual Payload ReadPayload() = 0;
  virtual void SetPayload(const Payload& payload) = 0;
};

}  // namespace insat::gateway
