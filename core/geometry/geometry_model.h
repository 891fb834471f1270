#pragma once

#include <Eigen/Core>

#include "core/geometry/contact_pairs.h"
#include "core/scene/scene.h"

namespace insat {

// The scene as the planner poses it and finds its contacts. Read-only. The scene must outlive it.
class GeometryModel {
 public:
  // Fixed geoms are sensed up to `clearance` (m) farther than usual beyond the arm's reach.
  explicit GeometryModel(const Scene& scene, double clearance = 0);

  const Scene& scene() const { return scene_; }
  int joint_count() const { return scene_.joint_count(); }
  // The arm alone, as ExtractArm gives it. It has no names and no shapes.
  const mjModel& engine() const { return *engine_; }
  const ContactPairs& contact_pairs() const { return contact_pairs_; }
  const ContactPair& pair(int index) const { return contact_pairs_.pairs[index]; }
  // m per unit of each joint: the farthest that it can move any part of the arm.
  const Eigen::VectorXd& lever() const { return lever_; }

 protected:
  mjModel& mutable_engine() { return *engine_; }

 private:
  const Scene& scene_;
  ModelPtr engine_;
  ContactPairs contact_pairs_;
  Eigen::VectorXd lever_;
};

}  // namespace insat
