#include "clients/kinova/gateway/grip.h"

#include <fmt/core.h>

#include <cmath>
#include <stdexcept>
#include <utility>

namespace insat::gateway {
namespace {

// s. A Robotiq 2F-85 at its lowest speed takes a little over 4 for its whole stroke.
constexpr double kFingerTimeout = 5;
// The fingers have stopped once their closure has stayed within this for this long (s).
constexpr double kStillClosure = 0.01;
constexpr double kStillFor = 0.25;
// Of closure. Fingers go on closing when their object has gone, and a soft one yields less.
constexpr double kMaxCreep = 0.05;

Payload Combined(const Payload& first, const Payload& second) {
  Payload both = {.mass = first.mass + second.mass};
  for (std::size_t axis = 0; axis < both.center.size(); ++axis) {
    both.center[axis] =
        (first.mass * first.center[axis] + second.mass * second.center[axis]) / both.mass;
  }
  return both;
}

}  // namespace

Grip::Grip(Arm& arm, double closure_tolerance, Hooks hooks)
    : arm_(arm), closure_tolerance_(closure_tolerance), hooks_(std::move(hooks)) {}

void Grip::Open() {
  const auto is_open = [this] { return Closure() <= kOpenClosure; };
  if (hold_ == Hold::kNothing && is_open()) return;
  hooks_.await_cycle();  // A last chance to abort, with the object still held.
  if (hold_ == Hold::kObject) Become(Hold::kUnknown);
  MoveUntil(FingerMotion::kOpen, is_open);
  Become(Hold::kNothing);
  RestorePayload();
}

void Grip::Close(const HeldObject& object) {
  object_ = object;
  Become(Hold::kUnknown);
  double still_at = Closure();
  std::optional<double> still_since;  // Fingers that have never moved hold nothing.
  MoveUntil(FingerMotion::kClose, [&] {
    if (std::abs(Closure() - still_at) > kStillClosure) {
      still_at = Closure();
      still_since = arm_.state().read_at();
    }
    return still_since && arm_.state().read_at() > *still_since + kStillFor;
  });
  held_closure_ = Closure();
  if (held_closure_ >= kShutClosure) {
    Become(Hold::kNothing);
    throw std::runtime_error(fmt::format(
        "the gripper closed on nothing. Check that \"{}\" is where the job has it", object.name));
  }
  if (held_closure_ <= kOpenClosure) {
    throw std::runtime_error(
        fmt::format("the fingers hardly closed, so \"{}\" may be too wide for them", object.name));
  }
  if (object.closure && std::abs(held_closure_ - *object.closure) > closure_tolerance_) {
    throw std::runtime_error(fmt::format(
        "the fingers stopped at a closure of {:.2f}, and should meet \"{}\" at {:.2f}. Check the "
        "object and how it stands, or raise --closure-tolerance",
        held_closure_, object.name, *object.closure));
  }
  Become(Hold::kObject);
  TellPayload();
}

void Grip::CheckHold() const {
  if (!HasLostObject()) return;
  throw std::runtime_error(
      fmt::format("the fingers have moved from a closure of {:.2f} to {:.2f}, so \"{}\" has "
                  "slipped from them",
                  held_closure_, Closure(), object_.name));
}

void Grip::StopFingers() {
  if (is_moving_) arm_.MoveFingers(FingerMotion::kStop);
}

void Grip::Review() {
  if (HasLostObject()) {
    // Fingers that are not shut may still have some part of it.
    const bool is_empty = Closure() >= kShutClosure || Closure() <= kOpenClosure;
    hold_ = is_empty ? Hold::kLost : Hold::kUnknown;
  }
  if (hold_ == Hold::kLost || hold_ == Hold::kNothing) RestorePayload();
}

std::string Grip::Describe() const {
  std::string text = "The gripper holds nothing";
  if (hold_ != Hold::kNothing) {
    const char* const verb = hold_ == Hold::kObject ? "holds"
                             : hold_ == Hold::kLost ? "has dropped"
                                                    : "may be holding";
    text = fmt::format("The gripper {} \"{}\"", verb, object_.name);
  }
  if (!own_payload_) return text + ".";
  return fmt::format("{}, and the arm's payload {} left at {:.3g} kg, from {:.3g}.", text,
                     is_payload_in_doubt_ ? "may be" : "is",
                     own_payload_->mass + object_.payload.mass, own_payload_->mass);
}

double Grip::Closure() const {
  const std::optional<double>& closure = arm_.state().closure;
  if (!closure) throw std::runtime_error("the arm no longer reports its gripper");
  return *closure;
}

bool Grip::HasLostObject() const {
  return hold_ == Hold::kObject &&
         (Closure() >= kShutClosure || std::abs(Closure() - held_closure_) > kMaxCreep);
}

void Grip::Become(Hold hold) {
  hold_ = hold;
  hooks_.on_change();
}

void Grip::MoveUntil(FingerMotion motion, const std::function<bool()>& is_done) {
  has_moved_ = is_moving_ = true;
  arm_.MoveFingers(motion);
  for (const double start = arm_.state().time; !is_done(); hooks_.await_cycle()) {
    if (arm_.state().time < start + kFingerTimeout) continue;
    throw std::runtime_error(
        fmt::format("the gripper did not {} within {:g} s: its closure is {:.2f}",
                    motion == FingerMotion::kOpen ? "open" : "close", kFingerTimeout, Closure()));
  }
  is_moving_ = false;
}

void Grip::TellPayload() {
  const Payload own = arm_.ReadPayload();
  own_payload_ = own;
  SetPayload(Combined(own, object_.payload));
  hooks_.on_change();
}

void Grip::RestorePayload() {
  if (!own_payload_) return;
  SetPayload(*own_payload_);
  own_payload_.reset();
  hooks_.on_change();
}

// A call may reach the arm even if its answer is lost.
void Grip::SetPayload(const Payload& payload) {
  is_payload_in_doubt_ = true;
  hooks_.on_change();
  arm_.SetPayload(payload);
  is_payload_in_doubt_ = false;
}

}  // namespace insat::gateway
