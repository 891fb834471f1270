#pragma once

#include <optional>

#include "clients/kinova/gateway/reference.h"

namespace insat::gateway {

// What depends on how quickly the arm answers.
struct AdmittanceGains {
  double force_rate = 0;    // 1/s at which an error of force dies away against a rigid support.
  double damping_rate = 0;  // 1/s: the same for a sudden error of torque that no contact explains.
  double spring_share = 1;  // How much of the planned torque the servos' springs have to make.
  double torque_lag = 0;    // s: the filter on the measured torques.
};

struct AdmittanceBounds {
  Joints torque_limit = {};
  double max_reach = 0;  // m: how far beyond its planned place a support is looked for.
};

// Makes a position-controlled arm lean as its plan does, on supports that are not quite where the
// plan has them. It is hybrid control of force and position, and gives a speed to add to the
// plan's.
//
// With N the gradients of the contacts' gaps and K the servos' stiffness, it finds the normal
// forces x that best explain the error in the measured torques, and moves at force_rate * K⁻¹ Nᵀ x:
// away from a support that pushes too hard, and towards one that bears too little. In every other
// direction it steers for the plan's position. docs/gateway.md has the whole law.
class Admittance {
 public:
  struct Input {
    const Reference& reference;
    Joints deviation;  // The arm's position less the plan's.
    Joints bias;       // What that should be where no support decides.
    Joints torque;     // As measured.
    double period;     // s since the last call.
    // In the last part of a stop, a support that is near may take load that the plan gives it none
    // of, and the arm gives way to whatever it has come to rest against.
    bool coming_to_rest = false;
  };

  // Does not allocate.
  Joints Correction(const Input& input, const AdmittanceGains& gains,
                    const AdmittanceBounds& bounds);

  // rad: all corrections so far, added up.
  const Joints& travel() const { return travel_; }

 private:
  // How far a support has been found from its planned place.
  struct Displacement {
    std::size_t support = 0;
    Vector3 vector = {};
  };

  // Moves the support's displacement by `share` towards explaining `gap_change`, and returns how
  // much (m) of that it did not explain before.
  double LocateSupport(const Contact& contact, double gap_change, double share);

  // Of the supports met most lately, the latest first.
  std::array<Displacement, 2 * Load::kMaxContacts> displacements_ = {};
  Joints torque_error_ = {};
  Joints steady_error_ = {};             // The slow part of what no contact explains.
  std::optional<Joints> spring_torque_;  // The wanted torque that has been fed forward so far.
  Joints travel_ = {};
};

}  // namespace insat::gateway
