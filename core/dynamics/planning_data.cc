#include "core/dynamics/planning_data.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <exception>

namespace insat {
namespace {

using Eigen::Vector3d;
using Eigen::VectorXd;

// rad/s: dry joint friction is smoothed below this speed.
constexpr double kJointStictionSpeed = 0.02;
// A contact that moves this many metres, or turns this many radians, for each radian of a nudge
// has jumped to another feature.
constexpr double kJumpRate = 30;

void KeepNearest(const PlanningModel& model, std::vector<Contact>& contacts) {
  std::stable_sort(contacts.begin(), contacts.end(),
                   [](const Contact& a, const Contact& b) { return a.distance < b.distance; });
  std::vector<Contact> nearest;
  std::size_t allowed = 0;
  std::size_t forbidden = 0;
  for (const Contact& contact : contacts) {
    std::size_t& kept = model.pair(contact.pair).allowed ? allowed : forbidden;
    if (kept++ < PlanningData::kMaxContacts) nearest.push_back(contact);
  }
  std::stable_sort(nearest.begin(), nearest.end(),
                   [](const Contact& a, const Contact& b) { return a.pair < b.pair; });
  contacts = std::move(nearest);
}

// The distance between the segments a + s * u and b + t * v, for s and t in [-1, 1].
double SegmentDistance(const Vector3d& a, const Vector3d& u, const Vector3d& b, const Vector3d& v) {
  const auto ratio = [](double top, double bottom) {
    return bottom > 1e-14 ? std::clamp(top / bottom, -1.0, 1.0) : 0.0;
  };
  const Vector3d offset = b - a;
  const double uu = u.dot(u);
  const double uv = u.dot(v);
  const double vv = v.dot(v);
  double s = ratio(offset.dot(u) * vv - offset.dot(v) * uv, uu * vv - uv * uv);
  const double t = ratio(s * uv - offset.dot(v), vv);
  s = ratio(t * uv + offset.dot(u), uu);
  return (offset + t * v - s * u).norm();
}

bool Near(const Eigen::AlignedBox3d& a, const Eigen::AlignedBox3d& b, double range) {
  return (a.min() - b.max()).cwiseMax(b.min() - a.max()).maxCoeff() < range;
}

}  // namespace

PlanningData::PlanningData(const PlanningModel& model)
    : model_(model),
      engine_(model.engine()),
      data_(MakeData(model.scene().model())),
      segments_(model.scene().model().ngeom) {
  mj_kinematics(&model.scene().model(), data_.get());
}

void PlanningData::SetPosition(const VectorView& q) {
  JointArray(engine_, data_->qpos) = q;
  mj_kinematics(&engine_, data_.get());
  mj_comPos(&engine_, data_.get());
}

PlanningData::Segment PlanningData::PlaceCapsule(int geom) const {
  const BoundingCapsule& capsule = model_.contact_pairs().capsules[geom];
  const auto rotation = RotationAt(data_->geom_xmat, geom);
  const Vector3d center = Vector3At(data_->geom_xpos, geom) + rotation * capsule.center;
  const Vector3d half = capsule.half_length * rotation.col(capsule.axis);
  const Vector3d extent = half.cwiseAbs().array() + capsule.radius;
  return {center, half, {center - extent, center + extent}};
}

template <typename Found>
void PlanningData::Collide(const ContactPair& pair, double range, const Found& found) {
  // MuJoCo's colliders take the lower type first, and their normal points at the second geom.
  const bool swap = engine_.geom_type[pair.other] > engine_.geom_type[pair.geom];
  const int first = swap ? pair.geom : pair.other;
  const int second = swap ? pair.other : pair.geom;
  std::array<mjPreContact, mjMAXCONPAIR> contacts;
  const int count = mjCOLLISIONFUNC[engine_.geom_type[first]][engine_.geom_type[second]](
      &engine_, data_.get(), contacts.data(), first, second, range + pair.margin);
  for (int i = 0; i < count; ++i) {
    const double distance = contacts[i].dist - pair.margin;
    if (distance >= range) continue;
    found(distance, Vector3d(contacts[i].pos), (swap ? -1 : 1) * Vector3d(contacts[i].normal));
  }
}

void PlanningData::SetJacobian(Contact& contact) const {
  const ContactPair& pair = model_.pair(contact.pair);
  contact.jacobian.resize(3, engine_.nv);
  mj_jac(&engine_, data_.get(), contact.jacobian.data(), nullptr, contact.point.data(),
         engine_.geom_bodyid[pair.geom]);
  const int other_body = engine_.geom_bodyid[pair.other];
  if (engine_.body_weldid[other_body] == 0) return;
  ContactJacobian other(3, engine_.nv);
  mj_jac(&engine_, data_.get(), other.data(), nullptr, contact.point.data(), other_body);
  contact.jacobian -= other;
}

std::vector<Contact> PlanningData::FindContacts(SensingRange range) {
  const ContactPairs& all = model_.contact_pairs();
  Eigen::AlignedBox3d arm;
  for (const int geom : all.moving_geoms) {
    segments_[geom] = PlaceCapsule(geom);
    arm.extend(segments_[geom].bounds);
  }
  const double widest = std::max(range.allowed, range.forbidden);
  std::vector<Contact> contacts;
  for (const PairGroup& group : all.groups) {
    if (group.fixed && !Near(arm, group.bounds, widest + group.margin)) continue;
    const Segment& other = segments_[group.other];
    for (int index = group.begin; index < group.end; ++index) {
      const ContactPair& pair = all.pairs[index];
      const Segment& own = segments_[pair.geom];
      const double pair_range = pair.allowed ? range.allowed : range.forbidden;
      const double reach = pair_range + pair.margin;
      if (!Near(own.bounds, group.fixed ? group.bounds : other.bounds, reach)) continue;
      if (!group.fixed &&
          SegmentDistance(own.center, own.half, other.center, other.half) >
              reach + all.capsules[pair.geom].radius + all.capsules[pair.other].radius) {
        continue;
      }
      Collide(pair, pair_range,
              [&](double distance, const Vector3d& point, const Vector3d& normal) {
                contacts.push_back({index, distance, point, normal, {}});
              });
    }
  }
  if (contacts.size() > kMaxContacts) KeepNearest(model_, contacts);
  for (Contact& contact : contacts) SetJacobian(contact);
  return contacts;
}

Contact PlanningData::Follow(const Contact& before, int joint, double nudge) {
  const Vector3d shift = nudge * before.jacobian.col(joint);
  Contact after{before.pair,
                before.distance + before.normal.dot(shift),
                before.point + shift,
                before.normal,
                {}};
  const ContactPair& pair = model_.pair(before.pair);
  if (pair.closed_form) {
    const double jump = kJumpRate * std::abs(nudge);
    Collide(pair, std::max(before.distance, 0.0) + jump,
            [&](double /*distance*/, const Vector3d& point, const Vector3d& normal) {
              if ((point - before.point).norm() > jump || (normal - before.normal).norm() > jump) {
                return;
              }
              after.point = point;
              after.normal = normal;
            });
  }
  SetJacobian(after);
  return after;
}

VectorXd PlanningData::FreeTorque(const VectorView& velocity, const VectorView& acceleration) {
  JointArray(engine_, data_->qvel) = velocity;
  JointArray(engine_, data_->qacc) = acceleration;
  mj_comVel(&engine_, data_.get());
  mj_passive(&engine_, data_.get());
  VectorXd torque(engine_.nv);
  mj_rne(&engine_, data_.get(), 1, torque.data());
  for (int i = 0; i < engine_.nv; ++i) {
    const double slip = velocity[i] / (std::abs(velocity[i]) + kJointStictionSpeed);
    torque[i] += engine_.dof_armature[i] * acceleration[i] + engine_.dof_frictionloss[i] * slip -
                 data_->qfrc_passive[i];
  }
  return torque;
}

VectorXd PlanningData::FreeTorque() {
  const VectorXd rest = VectorXd::Zero(engine_.nv);
  return FreeTorque(rest, rest);
}

Eigen::MatrixXd PlanningData::MassMatrix() {
  mj_makeM(&engine_, data_.get());
  Eigen::MatrixXd mass(engine_.nv, engine_.nv);
  mj_fullM(&engine_, data_.get(), mass.data());
  return mass;
}

Eigen::Matrix3Xd PlanningData::Landmarks() const {
  const ContactPairs& all = model_.contact_pairs();
  Eigen::Matrix3Xd points(3, 3 * all.moving_geoms.size());
  Eigen::Index column = 0;
  for (const int geom : all.moving_geoms) {
    const Segment segment = PlaceCapsule(geom);
    const BoundingCapsule& capsule = all.capsules[geom];
    const Vector3d side = RotationAt(data_->geom_xmat, geom).col((capsule.axis + 1) % 3);
    points.col(column++) = segment.center + segment.half;
    points.col(column++) = segment.center - segment.half;
    points.col(column++) = segment.center + capsule.radius * side;
  }
  return points;
}

void PlanningDataPool::Return::operator()(PlanningData* arm) const {
  std::unique_ptr<PlanningData> owned(arm);
  if (std::uncaught_exceptions() > 0) return;  // An engine error may have spoilt its data.
  const std::lock_guard lock(pool->mutex_);
  pool->idle_.push_back(std::move(owned));
}

PlanningDataPool::Lease PlanningDataPool::Borrow() {
  const std::lock_guard lock(mutex_);
  if (idle_.empty()) idle_.push_back(std::make_unique<PlanningData>(model_));
  Lease lease(idle_.back().release(), Return{this});
  idle_.pop_back();
  return lease;
}

}  // namespace insat
