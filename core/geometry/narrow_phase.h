#pragma once

#include "core/geometry/contact.h"
#include "core/geometry/convex.h"
#include "core/geometry/geometry_model.h"

namespace insat {

// Finds the contacts of the pairs that the broad phase leaves. For one thread at a time.
//
// A pair that may lean needs every point that could bear load, and any other only its nearest. So a
// capsule against a box is solved in closed form, and GJK gives the nearest point of the rest.
// MuJoCo's colliders are left the flat contacts, the deep overlaps and the terrain.
class NarrowPhase {
 public:
  // The model must outlive it.
  explicit NarrowPhase(const GeometryModel& model)
      : model_(model), scene_(model.scene().model()), shapes_(scene_) {}

  const ConvexShape& shape(int geom) { return shapes_[geom]; }

  // Adds the pair's contacts within `range` (m), without their Jacobians.
  void Collide(const ArmPose& pose, const BroadPhase& broad, const NearPair& near, double range,
               ContactList& contacts);

 private:
  // Each of these two returns false if it leaves the pair to MuJoCo.
  bool CollideCapsuleAndBox(const PlacedCapsule& capsule, const NearPair& near, double range,
                            ContactList& contacts) const;
  // It also leaves a pair that is nearer than `least` (m), unless that is 0.
  bool CollideByGjk(const ArmPose& pose, const BroadPhase& broad, const NearPair& near,
                    double range, double least, ContactList& contacts);
  void CollideInEngine(const ArmPose& pose, int index, double range, ContactList& contacts);

  const GeometryModel& model_;
  const mjModel& scene_;
  ConvexShapes shapes_;
  DataPtr data_;  // For MuJoCo's colliders, once one is needed.
};

}  // namespace insat
