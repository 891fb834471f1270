#pragma once

#include <Eigen/Core>

#include "core/geometry/broad_phase.h"
#include "core/geometry/contact_pairs.h"
#include "core/kernels/link_tree.h"
#include "core/scene/scene.h"

namespace insat {

// The scene as the planner poses it and finds its contacts. Read-only. The scene must outlive it.
class GeometryModel {
 public:
  // Fixed geoms are sensed up to `clearance` (m) farther than usual beyond the arm's reach.
  explicit GeometryModel(const Scene& scene, double clearance = 0);

  const Scene& scene() const { return scene_; }
  const mjModel& engine() const { return scene_.model(); }
  int joint_count() const { return scene_.joint_count(); }
  const LinkTree& tree() const { return tree_; }
  const ContactPairs& contact_pairs() const { return contact_pairs_; }
  const ContactPair& pair(int index) const { return contact_pairs_.pairs[index]; }
  const PairTable& pair_table() const { return pair_table_; }
  // m per unit of each joint: about the farthest that it can move any part of the arm. It is a
  // scale for the planner's steps, and no bound that a proof could rest on.
  const Eigen::VectorXd& lever() const { return lever_; }

 private:
  const Scene& scene_;
  LinkTree tree_;
  ContactPairs contact_pairs_;
  PairTable pair_table_;
  Eigen::VectorXd lever_;
};

}  // namespace insat
