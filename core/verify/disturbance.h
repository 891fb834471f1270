#pragma once

#include <array>
#include <vector>

#include "core/scene/scene.h"

namespace insat {

// How a real cell may differ from its scene.
struct Disturbance {
  double payload_mass;          // A factor.
  double friction;              // A factor.
  std::array<double, 3> shift;  // m, of every support.
  // Unless it is 0, this seeds a toss for each support: of each sign of its shift, and of whether
  // its friction errs the other way. That finds plans that wedge the arm between two supports.
  int scatter = 0;
};

inline constexpr int kQuickDisturbances = 3;
inline constexpr int kThoroughDisturbances = 15;

// An endless series, which starts with those that matter most.
Disturbance NthDisturbance(int index);

// By body: is it a support, which a disturbance shifts? That is a child of the world that may be
// touched, and carries no part of the arm.
std::vector<bool> ShiftedBodies(const Scene& scene);

// A copy of the scene's model, disturbed. It borrows the scene's meshes.
ModelPtr Disturb(const Scene& scene, const Disturbance& disturbance);

}  // namespace insat
