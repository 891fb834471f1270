#pragma once

#include <array>

#include "core/scene/scene.h"

namespace insat {

// How a real cell may differ from its scene.
struct Disturbance {
  double payload_mass;          // A factor.
  double friction;              // A factor.
  std::array<double, 3> shift;  // m, of every support.
};

// The corners that matter most: an arm that leans too little, one that presses too hard, and one
// that slides too fast and sags too low to clear an edge.
inline constexpr std::array<Disturbance, 3> kDisturbances = {{
    {1.05, 1.25, {0.001, 0, -0.001}},
    {0.95, 1.25, {0, 0.001, 0.001}},
    {1.05, 0.75, {-0.001, -0.001, 0.001}},
}};

// A copy of the scene's model, disturbed.
ModelPtr Disturb(const Scene& scene, const Disturbance& disturbance);

}  // namespace insat
