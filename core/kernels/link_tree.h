#pragma once

#include <mujoco/mujoco.h>

#include <Eigen/Core>
#include <vector>

#include "core/kernels/frame.h"

namespace insat {

// One joint, and all the bodies that it moves as one piece. The link's frame is on the joint, with
// its z axis along it.
struct Link {
  int parent = -1;  // An earlier link, or -1 for the world.
  bool slides = false;
  double zero = 0;  // The joint position at which the link is at `placement`,
  Frame placement;  // in its parent's frame.
  double mass = 0;
  Eigen::Vector3d center = Eigen::Vector3d::Zero();   // Of mass.
  Eigen::Matrix3d inertia = Eigen::Matrix3d::Zero();  // About that centre.
  double armature = 0;
};

// Where something is fixed to a link, or to the world if `link` is -1.
struct Mount {
  int link = -1;
  Frame frame;
};

// A fixed-base arm as the kernels see it. Link i is moved by the model's joint i.
struct LinkTree {
  // Every joint of `model` is a hinge or a slide.
  explicit LinkTree(const mjModel& model);

  int size() const { return static_cast<int>(links.size()); }

  std::vector<Link> links;
  std::vector<Mount> geoms;
  std::vector<Mount> bodies;
  std::vector<Mount> body_centers;  // By body, its inertial frame.
  Eigen::Vector3d gravity;          // m/s². Zero if the model turns it off.
};

}  // namespace insat
