#pragma once

#include <Eigen/Geometry>
#include <vector>

#include "core/geometry/convex.h"
#include "core/geometry/geometry_model.h"
#include "core/model/mujoco_arrays.h"

namespace insat {

using VectorView = Eigen::Ref<const Eigen::VectorXd>;
using ContactJacobian = Eigen::Matrix<double, 3, Eigen::Dynamic, Eigen::RowMajor>;

// A place where the two geoms of a pair touch or are near.
struct Contact {
  int pair = 0;
  double distance = 0;  // m; negative when they overlap.
  Eigen::Vector3d point;
  Eigen::Vector3d normal;  // The way in which the pair's `geom` is pushed.
  // The velocity of `geom` against `other` at the point, for each joint's unit speed.
  ContactJacobian jacobian;

  // d distance / d q.
  Eigen::VectorXd Gradient() const { return jacobian.transpose() * normal; }
};

// The nearest first. Ties keep their order.
void SortByDistance(std::vector<Contact>& contacts);

// How far apart two geoms may be and still be reported. m.
struct SensingRange {
  double allowed = 0;
  double forbidden = 0;
};

// The arm's frames and contacts in one pose. For one thread at a time; no answer depends on an
// earlier pose.
class Kinematics {
 public:
  explicit Kinematics(const GeometryModel& model);

  const GeometryModel& model() const { return geometry_; }
  // Of the model's engine().
  mjData& data() { return *data_; }

  // The pose that every call below refers to.
  void SetPosition(const VectorView& q);

  // The work on a pose grows with the cube of its contacts, so of the allowed ones and of the
  // forbidden ones, only this many of the nearest are sensed. Verification sees them all.
  static constexpr std::size_t kMaxContacts = 128;
  // In order of pair.
  std::vector<Contact> FindContacts(SensingRange range);

  // For a pose that is one sample of a motion: the pairs that are thin enough to pass through each
  // other before the next sample, each with its nearest contact as the geom sweeps by. The joints
  // travel by `move` in one step, and the share `ahead` of that step lies beyond this pose.
  std::vector<Contact> FindSweptContacts(const Eigen::VectorXd& move, double ahead,
                                         SensingRange range);

  // What has become of `before`, which was found when `joint` was a tiny `nudge` further back.
  Contact Follow(const Contact& before, int joint, double nudge);

  // Points that together move as far as any part of the arm does.
  Eigen::Matrix3Xd Landmarks() const;

 private:
  struct Segment {
    Eigen::Vector3d center;
    Eigen::Vector3d half;
    Eigen::AlignedBox3d bounds;
  };
  // The motion of a rigid body: of its point at the world's origin, and about it.
  struct Twist {
    Eigen::Vector3d At(const Eigen::Vector3d& point) const { return linear + angular.cross(point); }

    Eigen::Vector3d linear;
    Eigen::Vector3d angular;
  };

  Segment PlaceCapsule(int geom) const;
  // Returns a box round them all.
  Eigen::AlignedBox3d PlaceCapsules();
  // Could the pair be within `range`, going by its capsules?
  bool MayBeNear(const PairGroup& group, const ContactPair& pair, double range) const;
  // Calls found(distance, point, normal) for each contact of a pair.
  template <typename Found>
  void Collide(const ContactPair& pair, double range, const Found& found);
  Twist TwistOf(int geom) const;
  // m: the most that the twist moves any point of a moving geom.
  double Travel(int geom, const Twist& twist) const;
  // With the pair's `geom` swept from `from` times the twist to `to` times it.
  Contact SweptContact(int index, const Twist& twist, double from, double to, double range);
  void SetJacobian(Contact& contact) const;

  const GeometryModel& geometry_;
  const mjModel& engine_;
  const mjModel& scene_;
  DataPtr data_;
  DataPtr scene_data_;  // For MuJoCo's colliders. Only its geoms' frames are kept up to date.
  std::vector<Segment> segments_;  // By geom.
  ConvexShapes shapes_;
};

}  // namespace insat
