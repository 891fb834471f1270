#pragma once

#include <functional>
#include <optional>
#include <string>

#include "clients/kinova/gateway/job.h"

namespace insat::gateway {

// Closures. A real gripper reads a per cent or two short of either end.
inline constexpr double kOpenClosure = 0.03;
inline constexpr double kShutClosure = 0.97;

// Works the gripper, knows what it holds, and keeps the arm told of that.
class Grip {
 public:
  // Both are called while the arm stands still, and may throw.
  struct Hooks {
    std::function<void()> await_cycle;
    std::function<void()> on_change;  // Describe() has something new to say.
  };

  // For an arm whose gripper is empty. `arm` must outlive it.
  Grip(Arm& arm, double closure_tolerance, Hooks hooks);

  // These two wait for the fingers, up to a deadline. They throw std::runtime_error, and Close does
  // so too unless the fingers have stopped on something of the object's size.
  void Open();
  void Close(const HeldObject& object);

  // Throws std::runtime_error if the object has gone. Otherwise it does not allocate.
  void CheckHold() const;

  // Whether the fingers have left the place at which they held the object.
  bool HasLostObject() const;

  // For after an abort. Both throw std::runtime_error, and neither opens the fingers.
  // Stops a motion that Open or Close has left under way.
  void StopFingers();
  // Looks at what is still held, and takes the payload back if that is nothing.
  void Review();

  // Have the fingers been told to move?
  bool has_moved() const { return has_moved_; }
  // For a person: what the gripper holds, and what the arm has been told.
  std::string Describe() const;

 private:
  enum class Hold : std::uint8_t { kNothing, kUnknown, kObject, kLost };

  double Closure() const;
  void Become(Hold hold);
  void MoveUntil(FingerMotion motion, const std::function<bool()>& is_done);
  void TellPayload();
  void RestorePayload();
  void SetPayload(const Payload& payload);

  Arm& arm_;
  double closure_tolerance_;
  Hooks hooks_;
  Hold hold_ = Hold::kNothing;
  HeldObject object_;  // The last that it closed on.
  double held_closure_ = 0;
  bool has_moved_ = false;
  bool is_moving_ = false;
  bool is_payload_in_doubt_ = false;
  std::optional<Payload> own_payload_;  // The arm's, while it has been told of the object too.
};

}  // namespace insat::gateway
