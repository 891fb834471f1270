#pragma once

#include <Eigen/Geometry>
#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "core/physics/engine.h"
#include "core/physics/planning_model.h"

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
class Simulator {
 public:
  explicit Simulator(const PlanningModel& model);

  const PlanningModel& model() const { return model_; }
  mjData& data() { return *data_; }

  // The pose that every call below refers to.
  void SetPosition(const VectorView& q);

  // The work on a pose grows with the cube of its contacts, so of the allowed ones and of the
  // forbidden ones, only this many of the nearest are sensed. Verification sees them all.
  static constexpr std::size_t kMostContacts = 128;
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

// Lends simulators to the threads of one plan, and adds up the work that they do.
class SimulatorPool {
 public:
  struct Return {
    SimulatorPool* pool;
    void operator()(Simulator* simulator) const;
  };
  using Lease = std::unique_ptr<Simulator, Return>;

  explicit SimulatorPool(const PlanningModel& model) : model_(model) {}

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
  std::vector<std::unique_ptr<Simulator>> idle_;
};

}  // namespace insat
