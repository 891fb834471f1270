#pragma once

#include <Eigen/Geometry>
#include <vector>

#include "core/kernels/kernels.h"

namespace insat {

using VectorView = Eigen::Ref<const Eigen::VectorXd>;

// The motion of a rigid body: of its point at the world's origin, and about it.
struct Twist {
  Eigen::Vector3d At(const Eigen::Vector3d& point) const { return linear + angular.cross(point); }

  Eigen::Vector3d linear = Eigen::Vector3d::Zero();
  Eigen::Vector3d angular = Eigen::Vector3d::Zero();
};

// Where an arm's links are, in one pose. The tree must outlive it.
class ArmPose {
 public:
  explicit ArmPose(const LinkTree& tree, const Kernels& kernels = BestKernels())
      : tree_(&tree), kernels_(&kernels), frames_(tree.size()) {}

  void Set(const VectorView& q) { kernels_->place_links(*tree_, q.data(), frames_.data()); }
  // To one of the poses that have been placed together.
  void Set(const StateLanes& states, int lane) {
    const Lanes* lanes = states.frames.data();
    for (Frame& frame : frames_) {
      for (double& entry : frame.rotation.reshaped()) entry = (*lanes++)[lane];
      for (double& entry : frame.origin) entry = (*lanes++)[lane];
    }
  }

  const Frame& link(int index) const { return frames_[index]; }
  Frame Place(const Mount& mount) const {
    return mount.link < 0 ? mount.frame : frames_[mount.link] * mount.frame;
  }
  Frame GeomFrame(int geom) const { return Place(tree_->geoms[geom]); }

  // What a unit speed of one joint does to all that it carries.
  Twist JointTwist(int joint) const {
    const Eigen::Vector3d axis = frames_[joint].rotation.col(2);
    if (tree_->links[joint].slides) return {.linear = axis};
    return {frames_[joint].origin.cross(axis), axis};
  }

  // Calls visit(joint) for each joint that moves `link`, from there to the base.
  template <typename Visit>
  void ForEachCarrier(int link, const Visit& visit) const {
    for (int joint = link; joint >= 0; joint = tree_->links[joint].parent) visit(joint);
  }

 private:
  const LinkTree* tree_;
  const Kernels* kernels_;
  std::vector<Frame> frames_;
};

}  // namespace insat
