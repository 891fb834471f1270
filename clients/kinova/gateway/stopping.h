#pragma once

#include "clients/kinova/gateway/tracker.h"

namespace insat::gateway {

enum class StopKind : std::uint8_t {
  kGentle,    // Nothing is wrong with the load, so braking should not overload a joint.
  kUrgent,    // The arm bears too much, or soon will.
  kBackOff,   // Likewise, and it has met something that it should not stay pressed against.
  kHandsOff,  // Someone else has a say. The arm is only brought to rest.
};

// Brakes along the plan's path, which is known to be clear, and goes on leaning as planned. If a
// joint is then over its limit, it backs off the way it came until none is, unless it is hands off.
// It leaves the actuators holding position. Throws std::runtime_error if the arm cannot be steered.
void BringToRest(Tracker& tracker, StopKind kind);

// Holds the present place until the torques have stopped changing. A servo's integral would
// otherwise go on shifting the load after the gateway has let go.
void AwaitSteadyTorques(Tracker& tracker);

}  // namespace insat::gateway
