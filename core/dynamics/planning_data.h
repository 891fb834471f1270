#pragma once

#include <Eigen/Geometry>
#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "core/model/mujoco_arrays.h"
#include "core/dynamics/planning_model.h"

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

// How far apart two geoms may be and still be reported. m.
struct SensingRange {
  double allowed = 0;
  double forbidden = 0;
};

// Geometry and rigid-body terms of the arm in one pose. For one thread at a time; no answer
// depends on an earlier pose.
class PlanningData {
 public:
  explicit PlanningData(const PlanningModel& model);

  const PlanningModel& model() const { return model_; }
  mjData& data() { return *data_; }

  // The pose that every call below refers to.
  void SetPosition(const VectorView& q);

  // The work on a pose grows with the cube of its contacts, so of the allowed ones and of the
  // forbidden ones, only this many of the nearest are sensed. Verification sees them all.
  static constexpr std::size_t kMaxContacts = 128;
  // In order of pair.
  std::vector<Contact> FindContacts(SensingRange range);

  // What has become of `before`, which was found when `joint` was a tiny `nudge` further back.
  Contact Follow(const Contact& before, int joint, double nudge);

  // The joint torques that this motion needs with nothing to lean on.
  Eigen::VectorXd FreeTorque(const VectorView& velocity, const VectorView& acceleration);
  // The same at rest.
  Eigen::VectorXd FreeTorque();

  Eigen::MatrixXd MassMatrix();

  // Points that together move as far as any part of the arm does.
  Eigen::Matrix3Xd Landmarks() const;

 private:
  struct Segment {
    Eigen::Vector3d center;
    Eigen::Vector3d half;
    Eigen::AlignedBox3d bounds;
  };
  Segment PlaceCapsule(int geom) const;
  // Calls found(distance, point, normal) for each contact of a pair.
  template <typename Found>
  void Collide(const ContactPair& pair, double range, const Found& found);
  void SetJacobian(Contact& contact) const;

  const PlanningModel& model_;
  const mjModel& engine_;
  DataPtr data_;
  std::vector<Segment> segments_;  // By geom.
};

// Lends arms to the threads of one plan, and adds up the work that they do.
class PlanningDataPool {
 public:
  struct Return {
    PlanningDataPool* pool;
    void operator()(PlanningData* arm) const;
  };
  using Lease = std::unique_ptr<PlanningData, Return>;

  explicit PlanningDataPool(const PlanningModel& model) : model_(model) {}

  const PlanningModel& model() const { return model_; }
  Lease Borrow();
  // All that is counted below, at about its cost in steps.
  std::int64_t work() const {
    return steps + kStepsPerJacobian * jacobians + kStepsPerExtension * extensions;
  }

  std::atomic<std::int64_t> steps = 0;
  std::atomic<std::int64_t> jacobians = 0;
  std::atomic<std::int64_t> extensions = 0;  // Of the seed paths' trees.
  std::atomic<std::int64_t> accepted_whole_steps = 0;

 private:
  static constexpr std::int64_t kStepsPerJacobian = 8;
  static constexpr std::int64_t kStepsPerExtension = 4;

  const PlanningModel& model_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<PlanningData>> idle_;
};

}  // namespace insat
