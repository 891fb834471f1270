#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "clients/kinova/sim_arm/actuators.h"
#include "clients/kinova/sim_arm/gripper.h"
#include "kortex/base.pb.h"
#include "kortex/base_cyclic.pb.h"
#include "kortex/config.pb.h"
#include "kortex/frame.pb.h"

namespace insat::sim_arm {

namespace wire = kortex::wire;

// Thrown to answer a call with an error.
struct Rejection {
  wire::ErrorCode code;
  wire::SubCode sub_code;
};

// The arm's base: its state, its servoing mode, and the motions that it runs by itself.
class Base {
 public:
  using Session = std::uint16_t;
  using ActionListener = std::function<void(const wire::ActionNotification&)>;

  // `gripper` is null if there is none. All three must outlive it.
  Base(Actuators& actuators, Gripper* gripper, const FirmwareOptions& options,
       ActionListener on_action);

  // Runs one cycle.
  void Step();

  wire::ArmState state() const;
  bool low_level() const { return low_level_; }
  // Who began the high-level motion that is under way.
  std::optional<Session> mover() const;

  // Only reports that state. The arm moves as before.
  void EnterMaintenance() { maintenance_ = true; }
  // Has it accept high-level motion and stand still.
  void Stall() { stalled_ = true; }
  // Has feedback name `session` as the last to have changed the state.
  void CreditStateTo(Session session) { state_changed_by_ = session; }

  // The calls of the same names. Each throws Rejection.
  void SendJointSpeeds(Session session, const wire::JointValues& speeds);
  void ReachJointAngles(Session session, const wire::JointValues& angles);
  void Stop();
  void ApplyEmergencyStop();
  void ClearFaults();
  void SetServoingMode(wire::ServoingMode mode);
  void SetControlMode(std::size_t joint, wire::ActuatorMode mode);
  wire::ActuatorMode GetControlMode(std::size_t joint) const;
  wire::KinematicLimits GetLimits(bool soft) const;
  wire::JointValues GetMeasuredJointAngles() const;
  void Refresh(const wire::Command& command);
  wire::Feedback RefreshFeedback() const;
  void SendGripperCommand(const wire::GripperCommand& command);
  wire::Fingers GetMeasuredGripperMovement(wire::GripperMode mode) const;
  // It is only kept: the servos here make no use of it.
  void SetPayloadInformation(const wire::Payload& payload);
  const wire::Payload& GetPayloadInformation() const { return payload_; }

 private:
  struct Motion {
    Session session;
    wire::ActionType type;
    gen3::Joints values;  // Speeds, or the angles to reach.
  };

  const gen3::Layout& layout() const { return actuators_.layout(); }
  void RequireNoFault() const;
  void Begin(const Motion& motion);
  void End(wire::ActionEvent event, std::uint32_t reason);
  void Announce(wire::ActionEvent event, std::uint32_t reason) const;
  void AdvanceTargets();
  void EnterFault(std::uint32_t bit);

  Actuators& actuators_;
  Gripper* gripper_;
  const FirmwareOptions& options_;
  ActionListener on_action_;
  bool low_level_ = false;
  bool maintenance_ = false;
  bool stalled_ = false;
  Session state_changed_by_ = 0;
  std::uint32_t faults_ = 0;
  std::optional<Motion> motion_;
  gen3::Joints speeds_ = {};  // Of the targets.
  std::optional<wire::Command> last_command_;
  wire::Payload payload_;
};

}  // namespace insat::sim_arm
