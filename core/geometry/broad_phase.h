#pragma once

#include <Eigen/Geometry>
#include <span>
#include <vector>

#include "core/geometry/arm_pose.h"
#include "core/geometry/contact_pairs.h"
#include "core/kernels/kernels.h"

// Settles most pairs by cheap shapes: a capsule round each moving geom, and a box round each fixed
// one.

namespace insat {

// The points within `radius` of the segment center ± half.
struct PlacedCapsule {
  Eigen::Vector3d center;
  Eigen::Vector3d half;
  double radius = 0;
};

// m: the farthest that any point of a capsule on a link is displaced between two of its frames.
double Displacement(const PlacedCapsule& on_link, const Frame& from, const Frame& to);

// The pairs of a scene, laid out for the kernels. Read-only.
struct PairTable {
  // The pairs with one block of boxes, and what holds those boxes and their margins.
  struct FixedBlock {
    Eigen::AlignedBox3d bounds;
    std::vector<PairLanes> pairs;
  };

  PairTable(const mjModel& model, const LinkTree& tree, const ContactPairs& all);

  // A slot is a place among ContactPairs::moving_geoms.
  std::vector<int> slots;               // By geom, or -1.
  std::vector<PlacedCapsule> capsules;  // By slot, in the frame of the geom's link,
  std::vector<int> links;               // which is this one.
  std::vector<BoxLanes> boxes;
  std::vector<FixedBlock> fixed_blocks;  // One for each of those.
  std::vector<PairLanes> moving_pairs;
};

// For one thread at a time. The table must outlive it.
class BroadPhase {
 public:
  explicit BroadPhase(const PairTable& table, const Kernels& kernels = BestKernels());

  // Puts each capsule where its geom is.
  void Place(const ArmPose& pose);
  // By slot. They may be moved or widened before Find.
  std::vector<PlacedCapsule>& capsules() { return capsules_; }
  const PlacedCapsule& CapsuleOf(int geom) const { return capsules_[table_.slots[geom]]; }

  // The pairs whose cheap shapes are within range, in order. The next call overwrites them.
  std::span<const NearPair> Find(SensingRange range);

  // A good first normal for the search between a near pair's own shapes.
  Eigen::Vector3d GuessNormal(const mjModel& model, const ContactPair& pair, const NearPair& near,
                              const Frame& other) const;

 private:
  const PairTable& table_;
  const Kernels& kernels_;
  std::vector<PlacedCapsule> capsules_;
  std::vector<CapsuleLanes> lanes_;
  std::vector<NearPair> near_;
};

}  // namespace insat
