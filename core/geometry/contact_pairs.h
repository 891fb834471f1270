#pragma once

#include <Eigen/Geometry>
#include <vector>

#include "core/scene/scene.h"

namespace insat {

// Two geoms that MuJoCo would collide.
struct ContactPair {
  int geom = 0;   // Moves.
  int other = 0;  // Fixed, or another part of the robot.
  bool allowed = false;
  // Is its collider in closed form? An iterative one is too noisy to differentiate.
  bool closed_form = false;
  double friction = 0;
  double margin = 0;  // m: the separation that counts as touching.
};

// A capsule that holds a geom, in the geom's frame.
struct BoundingCapsule {
  Eigen::Vector3d center;
  int axis = 0;
  double half_length = 0;
  double radius = 0;
};

// The pairs that share one `other`.
struct PairGroup {
  int other = 0;
  bool fixed = false;
  Eigen::AlignedBox3d bounds;  // In the world, if fixed.
  int begin = 0;               // Into ContactPairs::pairs.
  int end = 0;
  double margin = 0;  // The greatest of its pairs'.
};

// Everything that can touch in a scene. Fixed geoms beyond the arm's reach are left out.
struct ContactPairs {
  // `clearance` (m) is added to the margin of each forbidden pair with a fixed geom.
  ContactPairs(const Scene& scene, double clearance);

  std::vector<ContactPair> pairs;
  std::vector<PairGroup> groups;
  std::vector<int> moving_geoms;          // Those that collide.
  std::vector<BoundingCapsule> capsules;  // By geom; set for `moving_geoms`.
};

}  // namespace insat
