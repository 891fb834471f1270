#pragma once

#include "kortex/base_cyclic.pb.h"

// An actuator's `current_motor`, in A. Our copy of the message does not declare that field, so it
// travels among the unknown ones.
namespace insat::kortex {

// Zero if the arm sent none, as protobuf leaves a zero out. It does not allocate.
float MotorCurrent(const wire::ActuatorFeedback& feedback);

void AddMotorCurrent(wire::ActuatorFeedback& feedback, float current);

}  // namespace insat::kortex
