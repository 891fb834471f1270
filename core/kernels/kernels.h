#pragma once

#include <Eigen/Core>
#include <array>
#include <span>
#include <vector>

#include "core/kernels/lanes.h"
#include "core/kernels/link_tree.h"

// The planner's innermost loops, compiled once for each instruction set. None allocates. Each has
// a class in geometry/, dynamics/ or spline/ that owns its arrays, and is easier to call.

namespace insat {

// kLanes states of one arm, and what inverse dynamics gives for them. An n by n matrix is stored
// column by column, and its entries for two joints on different branches are never written.
struct StateLanes {
  static constexpr int kFrameSize = 12;    // The rotation column by column, then the origin.
  static constexpr int kScratchSize = 58;  // For each link.

  explicit StateLanes(std::size_t n)
      : position(n),
        velocity(n),
        acceleration(n),
        frames(kFrameSize * n),
        torque(n),
        by_position(n * n),
        by_velocity(n * n),
        mass(n * n),
        scratch(kScratchSize * n) {}

  std::vector<Lanes> position;
  std::vector<Lanes> velocity;
  std::vector<Lanes> acceleration;
  std::vector<Lanes> frames;
  std::vector<Lanes> torque;  // Of the links and the rotors, with gravity.
  std::vector<Lanes> by_position;
  std::vector<Lanes> by_velocity;
  std::vector<Lanes> mass;
  std::vector<Lanes> scratch;
};

using PointLanes = std::array<Lanes, 3>;

// The points within `radius` of the segment center ± half.
struct CapsuleLanes {
  PointLanes center;
  PointLanes half;
  Lanes radius;
};

struct BoxLanes {
  PointLanes center;
  std::array<PointLanes, 3> axes;
  PointLanes half_size;
};

// One capsule, paired with the shapes in the lanes of one block.
struct PairLanes {
  // m: added to the range. Minus infinity where there is no pair.
  Lanes margin;
  Lanes allowed;  // 1 or 0, which chooses the range.
  std::array<int, kLanes> pair;
  int capsule = 0;
  int block = 0;
};

// How far apart two geoms may be and still be reported. m.
struct SensingRange {
  double allowed = 0;
  double forbidden = 0;
};

struct NearPair {
  int pair = 0;
  double along = 0;  // From -1 to 1: where the capsule's segment is nearest to the other shape.
};

struct Kernels {
  const char* instruction_set;

  // Forward kinematics of one pose: a frame for each link.
  void (*place_links)(const LinkTree& tree, const double* position, Frame* frames);
  // The same for each lane's `position`, into `frames`.
  void (*place_lanes)(const LinkTree& tree, StateLanes& states);
  // From `frames`, by recursive Newton-Euler: `torque` and, if asked for, its three derivatives.
  void (*inverse_dynamics)(const LinkTree& tree, bool differentiate, StateLanes& states);

  // Each writes the pairs that are within range to `near`, which has room for kLanes for each of
  // `pairs`, and returns the end of what it wrote. The distances that decide are exact.
  NearPair* (*near_boxes)(std::span<const PairLanes> pairs, const CapsuleLanes* capsules,
                          const BoxLanes* boxes, SensingRange range, NearPair* near);
  NearPair* (*near_capsules)(std::span<const PairLanes> pairs, const CapsuleLanes* capsules,
                             SensingRange range, NearPair* near);
  // The index of the first point that is farthest along `direction`.
  int (*farthest_point)(std::span<const PointLanes> points, const Eigen::Vector3d& direction);

  // Adds weight[r] times each row's outer product with itself to the lower triangle of `sum`, which
  // has `size` rows. The rows of both are `stride` apart. Entries above the diagonal may change.
  void (*add_outer_products)(const Lanes* rows, std::span<const double> weight, int size,
                             int stride, Lanes* sum);
};

// For each instruction set that this processor has, the widest first.
const std::vector<Kernels>& SupportedKernels();

inline const Kernels& BestKernels() { return SupportedKernels().front(); }

}  // namespace insat
