#pragma once

#include "clients/kinova/gateway/stopping.h"

namespace insat::gateway {

// Decides whether a stop backs off, from what the joints would bear at rest: the plan's figure plus
// the error of late.
class Unloading {
 public:
  Unloading(const Tracker& tracker, StopKind kind);

  // The pace to aim for: 0, or less to back off, or more to come free of an edge that caught the
  // arm on its way back. Call it in every cycle.
  double WantedRate();

  // N·m: how much more the joints have lately borne than expected.
  Joints error() const { return error_ * tracker_.torque_limit(); }

 private:
  Joints PresentError() const;
  void BackOff();
  void GoOnBackingOff(double load);

  const Tracker& tracker_;
  const PathState& path_;
  double give_up_at_;
  double back_off_to_;  // A time of the plan, as is clear_at_.
  int attempts_left_;
  Joints error_;          // In torque limits.
  Joints inertial_ = {};  // Likewise: what the motion has lately added to the planned torques.
  double wanted_rate_ = 0;
  double at_rest_for_ = 0;
  double least_error_ = 0;  // Since it began to move backwards.
  double clear_at_ = 0;
};

}  // namespace insat::gateway
