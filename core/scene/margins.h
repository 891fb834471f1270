#pragma once

namespace insat {

// What the user asks a plan to keep in hand.
struct Margins {
  double torque = 0;       // A share of each limit.
  double clearance = 0;    // m, from the surroundings that a body may not touch.
  double speed_scale = 1;  // The share of the velocity and acceleration limits that may be used.
};

}  // namespace insat
