#pragma once

namespace insat {

// What the user asks a plan to keep in hand.
struct Margins {
  double torque = 0;     // A share of each limit.
  double clearance = 0;  // m, from the surroundings that a body may not touch.
};

}  // namespace insat
