#pragma once

#include <Eigen/Geometry>
#include <vector>

#include "core/geometry/contact.h"
#include "core/geometry/geometry_model.h"
#include "core/geometry/narrow_phase.h"
#include "core/model/mujoco_arrays.h"

namespace insat {

// The arm's frames and contacts in one pose. For one thread at a time; no answer depends on an
// earlier pose.
class Kinematics {
 public:
  explicit Kinematics(const GeometryModel& model);

  const GeometryModel& model() const { return geometry_; }

  // The pose that every call below refers to.
  void SetPosition(const VectorView& q);
  // The same for one of the poses that have been placed together.
  void SetPosition(const StateLanes& states, int lane);

  const Eigen::VectorXd& position() const { return position_; }
  const ArmPose& pose() const { return pose_; }
  // MuJoCo's own data for the scene, with its frames worked out. That takes MuJoCo several times as
  // long as SetPosition takes.
  mjData& data();

  // The work on a pose grows with the cube of its contacts, so of the allowed ones and of the
  // forbidden ones, only this many of the nearest are sensed. Verification sees them all.
  static constexpr std::size_t kMaxContacts = 128;
  // In order of pair. They replace what `contacts` held.
  void FindContacts(SensingRange range, ContactList& contacts);
  std::vector<Contact> FindContacts(SensingRange range);

  // For a pose that is one sample of a motion: the pairs that are thin enough to pass through each
  // other before the next sample, each with its nearest contact as the geom sweeps by. The joints
  // travel by `move` in one step, and the share `ahead` of that step lies beyond this pose.
  void FindSweptContacts(const VectorView& move, double ahead, SensingRange range,
                         ContactList& contacts);

  // The same for every pair, however thick, with the pose in the middle of the step.
  void FindNearestInSweep(const VectorView& move, SensingRange range, ContactList& contacts);

  // What has become of `before`, which was found when `joint` was a tiny `nudge` further back.
  Contact Follow(const Contact& before, int joint, double nudge);

  // Points that together move as far as any part of the arm does.
  Eigen::Matrix3Xd Landmarks() const;
  // m: about the farthest that any part of the arm is from where it was.
  double TravelFrom(const ArmPose& before) const;

 private:
  // Keeps the nearest, and gives them their Jacobians.
  void Finish(ContactList& contacts) const;
  void SetJacobian(Contact& contact) const;
  // If `thin_only`, as FindSweptContacts.
  void Sweep(const VectorView& move, double ahead, SensingRange range, bool thin_only,
             ContactList& contacts);
  // Adds the pair's contact with its `geom` swept from `from` times the twist to `to` times it.
  void AddSweptContact(const NearPair& near, const Twist& twist, double from, double to,
                       double range, ContactList& contacts);

  const GeometryModel& geometry_;
  Eigen::VectorXd position_;
  ArmPose pose_;
  BroadPhase broad_;
  NarrowPhase narrow_;
  std::vector<Twist> twists_;  // By link, in a sweep.
  DataPtr data_;
  bool data_is_posed_ = false;
};

}  // namespace insat
