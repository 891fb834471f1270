#pragma once

#include <Eigen/Core>
#include <vector>

#include "core/geometry/convex.h"
#include "core/geometry/geometry_model.h"

namespace insat {

// Spares MuJoCo's collision stage, which is most of a step, the geoms that are provably clear of
// everything. MuJoCo would find no contact for those, so a step gives the same bits as without.
class CollisionGate {
 public:
  // `model` is the scene's, or a copy in which supports are shifted. Both must outlive the gate.
  CollisionGate(const GeometryModel& geometry, const mjModel& model);

  // The model with which to step from this pose.
  const mjModel& ModelAt(const VectorView& position);

 private:
  bool HasLeftItsRoom() const;
  void Survey();
  void Open(int geom);

  const GeometryModel& geometry_;
  const mjModel& model_;
  bool applies_;
  double shift_ = 0;  // m: the most that a support is from where `geometry_` has it.
  ModelPtr gated_;
  ArmPose pose_;
  BroadPhase broad_;
  ConvexShapes shapes_;
  std::vector<int> open_geoms_;
  ArmPose surveyed_;  // The pose of the last survey,
  double room_ = -1;  // and how far (m) any geom may move from it before the next.
};

}  // namespace insat
