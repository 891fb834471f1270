#pragma once

#include "clients/kinova/gateway/reference.h"

namespace insat::gateway {

// A plan's controller, made fit for joints that have friction, flex and a delay. The plan was
// verified on rigid ones with none.
class TorqueControl {
 public:
  struct Input {
    const Reference& reference;
    Joints error;     // The arm's position less the one that the plan's gains pull towards.
    Joints velocity;  // These two as measured.
    Joints torque;
    bool in_force;  // Are all joints in torque mode and following, so that friction can be learnt?
    bool stopping;
    double period;  // s since the last call.
  };

  // The torques to command. They keep those at the links near `limit`, and never pass `max_torque`.
  // It does not allocate.
  Joints Command(const Input& input, const JointModel& joints, const Joints& limit,
                 const Joints& max_torque);

 private:
  void EstimateFriction(const Input& input, const JointModel& joints);

  Joints commanded_ = {};
  Joints slow_torque_error_ = {};
  Joints slow_velocity_ = {};
  Joints lost_torque_ = {};
  Joints friction_ = {};
};

}  // namespace insat::gateway
