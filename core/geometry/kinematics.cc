#include "core/geometry/kinematics.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace insat {
namespace {

using Eigen::Vector3d;
using Eigen::VectorXd;

// A contact that moves this many metres, or turns this many radians, for each radian of a nudge
// has jumped to another feature.
constexpr double kJumpRate = 30;

void KeepNearest(const GeometryModel& model, std::vector<Contact>& contacts) {
  SortByDistance(contacts);
  std::vector<Contact> nearest;
  std::size_t allowed = 0;
  std::size_t forbidden = 0;
  for (const Contact& contact : contacts) {
    std::size_t& kept = model.pair(contact.pair).allowed ? allowed : forbidden;
    if (kept++ < Kinematics::kMaxContacts) nearest.push_back(contact);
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

// At most the distance from the segment center ± half to a box about the origin.
double BoxDistanceBound(const Vector3d& center, const Vector3d& half, const Vector3d& extent) {
  double bound = (center.cwiseAbs() - half.cwiseAbs() - extent).cwiseMax(0).norm();
  for (int i = 0; i < 3; ++i) {  // Across the segment and one of the box's edges.
    const int j = (i + 1) % 3;
    const double gap = std::abs(center[i] * half[j] - center[j] * half[i]) -
                       extent[i] * std::abs(half[j]) - extent[j] * std::abs(half[i]);
    if (gap > 0) bound = std::max(bound, gap / std::sqrt(half[i] * half[i] + half[j] * half[j]));
  }
  return bound;
}

bool Near(const Eigen::AlignedBox3d& a, const Eigen::AlignedBox3d& b, double range) {
  return (a.min() - b.max()).cwiseMax(b.min() - a.max()).maxCoeff() < range;
}

}  // namespace

void SortByDistance(std::vector<Contact>& contacts) {
  std::stable_sort(contacts.begin(), contacts.end(),
                   [](const Contact& a, const Contact& b) { return a.distance < b.distance; });
}

Kinematics::Kinematics(const GeometryModel& model)
    : geometry_(model),
      engine_(model.engine()),
      scene_(model.scene().model()),
      data_(MakeData(engine_)),
      scene_data_(MakeData(scene_)),
      segments_(scene_.ngeom),
      shapes_(scene_) {
  mj_kinematics(&scene_, scene_data_.get());
}

void Kinematics::SetPosition(const VectorView& q) {
  JointArray(engine_, data_->qpos) = q;
  mj_kinematics(&engine_, data_.get());
  mj_comPos(&engine_, data_.get());
  const mjtSize shared_geoms = engine_.ngeom - 1;
  std::copy_n(data_->geom_xpos, 3 * shared_geoms, scene_data_->geom_xpos);
  std::copy_n(data_->geom_xmat, 9 * shared_geoms, scene_data_->geom_xmat);
}

Kinematics::Segment Kinematics::PlaceCapsule(int geom) const {
  const BoundingCapsule& capsule = geometry_.contact_pairs().capsules[geom];
  const auto rotation = RotationAt(data_->geom_xmat, geom);
  const Vector3d center = Vector3At(data_->geom_xpos, geom) + rotation * capsule.center;
  const Vector3d half = capsule.half_length * rotation.col(capsule.axis);
  const Vector3d extent = half.cwiseAbs().array() + capsule.radius;
  return {center, half, {center - extent, center + extent}};
}

Eigen::AlignedBox3d Kinematics::PlaceCapsules() {
  Eigen::AlignedBox3d bounds;
  for (const int geom : geometry_.contact_pairs().moving_geoms) {
    segments_[geom] = PlaceCapsule(geom);
    bounds.extend(segments_[geom].bounds);
  }
  return bounds;
}

inline bool Kinematics::MayBeNear(const PairGroup& group, const ContactPair& pair,
                                  double range) const {
  const Segment& own = segments_[pair.geom];
  const double reach = range + pair.margin;
  const std::vector<BoundingCapsule>& capsules = geometry_.contact_pairs().capsules;
  if (group.fixed) {
    if (!Near(own.bounds, group.bounds, reach)) return false;
    if (scene_.geom_type[pair.other] == mjGEOM_PLANE) return true;
    const Frame box = GeomFrame(*scene_data_, pair.other);
    const Vector3d center = box.rotation.transpose() * Vector3d(own.center - box.origin);
    return BoxDistanceBound(center - Vector3At(scene_.geom_aabb, 2L * pair.other),
                            box.rotation.transpose() * own.half,
                            Vector3At(scene_.geom_aabb, 2L * pair.other + 1)) <=
           reach + capsules[pair.geom].radius;
  }
  const Segment& other = segments_[pair.other];
  return Near(own.bounds, other.bounds, reach) &&
         SegmentDistance(own.center, own.half, other.center, other.half) <=
             reach + capsules[pair.geom].radius + capsules[pair.other].radius;
}

template <typename Found>
void Kinematics::Collide(const ContactPair& pair, double range, const Found& found) {
  // MuJoCo's colliders take the lower type first, and their normal points at the second geom.
  const bool swap = scene_.geom_type[pair.other] > scene_.geom_type[pair.geom];
  const int first = swap ? pair.geom : pair.other;
  const int second = swap ? pair.other : pair.geom;
  std::array<mjPreContact, mjMAXCONPAIR> contacts;
  const int count = mjCOLLISIONFUNC[scene_.geom_type[first]][scene_.geom_type[second]](
      &scene_, scene_data_.get(), contacts.data(), first, second, range + pair.margin);
  for (int i = 0; i < count; ++i) {
    const double distance = contacts[i].dist - pair.margin;
    if (distance >= range) continue;
    found(distance, Vector3d(contacts[i].pos), (swap ? -1 : 1) * Vector3d(contacts[i].normal));
  }
}

void Kinematics::SetJacobian(Contact& contact) const {
  const ContactPair& pair = geometry_.pair(contact.pair);
  contact.jacobian.resize(3, engine_.nv);
  mj_jac(&engine_, data_.get(), contact.jacobian.data(), nullptr, contact.point.data(),
         engine_.geom_bodyid[pair.geom]);
  if (pair.other_is_fixed) return;
  ContactJacobian other(3, engine_.nv);
  mj_jac(&engine_, data_.get(), other.data(), nullptr, contact.point.data(),
         engine_.geom_bodyid[pair.other]);
  contact.jacobian -= other;
}

std::vector<Contact> Kinematics::FindContacts(SensingRange range) {
  const ContactPairs& all = geometry_.contact_pairs();
  const Eigen::AlignedBox3d arm = PlaceCapsules();
  const double widest = std::max(range.allowed, range.forbidden);
  std::vector<Contact> contacts;
  for (const PairGroup& group : all.groups) {
    if (group.fixed && !Near(arm, group.bounds, widest + group.margin)) continue;
    for (int index = group.begin; index < group.end; ++index) {
      const ContactPair& pair = all.pairs[index];
      const double pair_range = pair.allowed ? range.allowed : range.forbidden;
      if (!MayBeNear(group, pair, pair_range)) continue;
      Collide(pair, pair_range,
              [&](double distance, const Vector3d& point, const Vector3d& normal) {
                contacts.push_back({index, distance, point, normal, {}});
              });
    }
  }
  if (contacts.size() > kMaxContacts) KeepNearest(geometry_, contacts);
  for (Contact& contact : contacts) SetJacobian(contact);
  return contacts;
}

Kinematics::Twist Kinematics::TwistOf(int geom) const {
  const int body = engine_.geom_bodyid[geom];
  const Vector3d angular = Vector3At(data_->cvel, 2L * body);
  const Vector3d reference = Vector3At(data_->subtree_com, engine_.body_rootid[body]);
  return {Vector3At(data_->cvel, 2L * body + 1) - angular.cross(reference), angular};
}

double Kinematics::Travel(int geom, const Twist& twist) const {
  const Segment& segment = segments_[geom];
  return std::max(twist.At(segment.center + segment.half).norm(),
                  twist.At(segment.center - segment.half).norm()) +
         twist.angular.norm() * geometry_.contact_pairs().capsules[geom].radius;
}

Contact Kinematics::SweptContact(int index, const Twist& twist, double from, double to,
                                 double range) {
  const ContactPair& pair = geometry_.pair(index);
  const Frame frame = GeomFrame(*scene_data_, pair.geom);
  const auto moved = [&](double share) {
    const Eigen::Matrix3d turn =
        Eigen::AngleAxisd(share * twist.angular.norm(), twist.angular.normalized()).matrix();
    // The origin's velocity turns too, so its mean is about that of the two ends.
    const Vector3d shift = share / 2 * twist.At(frame.origin);
    return Frame{turn * frame.rotation, frame.origin + shift + Vector3d(turn * shift)};
  };
  const ConvexShape& shape = shapes_[pair.geom];
  const Separation separation = Separate({shape, moved(from), moved(to)},
                                         {shapes_[pair.other], GeomFrame(*scene_data_, pair.other)},
                                         {.wanted = range + pair.margin});
  const Vector3d core = frame.origin + frame.rotation * separation.witness;
  return {index,
          separation.distance - pair.margin,
          core - shape.radius() * separation.normal,
          separation.normal,
          {}};
}

std::vector<Contact> Kinematics::FindSweptContacts(const VectorXd& move, double ahead,
                                                   SensingRange range) {
  const ContactPairs& all = geometry_.contact_pairs();
  if (move.cwiseAbs().dot(geometry_.lever()) <= all.min_safe_step) return {};
  JointArray(engine_, data_->qvel) = move;
  mj_comVel(&engine_, data_.get());
  const Eigen::AlignedBox3d arm = PlaceCapsules();
  std::vector<double> travels(engine_.ngeom);
  for (const int geom : all.moving_geoms) travels[geom] = Travel(geom, TwistOf(geom));
  const double lead = std::max(ahead, 1 - ahead);
  const double widest = std::max(range.allowed, range.forbidden) +
                        lead * *std::max_element(travels.begin(), travels.end());

  std::vector<Contact> contacts;
  for (const PairGroup& group : all.groups) {
    if (group.fixed && !Near(arm, group.bounds, widest + group.margin)) continue;
    for (int index = group.begin; index < group.end; ++index) {
      const ContactPair& pair = all.pairs[index];
      if (travels[pair.geom] + (group.fixed ? 0 : travels[pair.other]) <= pair.safe_step) continue;
      Twist twist = TwistOf(pair.geom);
      if (!group.fixed) {
        const Twist other = TwistOf(pair.other);
        twist = {twist.linear - other.linear, twist.angular - other.angular};
      }
      // Their own thickness covers that much of the step, so only the rest is swept.
      const double travel = Travel(pair.geom, twist);
      const double share = 1 - pair.safe_step / travel;
      const double pair_range = pair.allowed ? range.allowed : range.forbidden;
      if (!(share > 0) || !MayBeNear(group, pair, pair_range + lead * share * travel)) continue;
      Contact contact = SweptContact(index, twist, share * (ahead - 1), share * ahead, pair_range);
      if (contact.distance < pair_range) contacts.push_back(std::move(contact));
    }
  }
  if (contacts.size() > kMaxContacts) KeepNearest(geometry_, contacts);
  for (Contact& contact : contacts) SetJacobian(contact);
  return contacts;
}

Contact Kinematics::Follow(const Contact& before, int joint, double nudge) {
  const Vector3d shift = nudge * before.jacobian.col(joint);
  Contact after{before.pair,
                before.distance + before.normal.dot(shift),
                before.point + shift,
                before.normal,
                {}};
  const ContactPair& pair = geometry_.pair(before.pair);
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

Eigen::Matrix3Xd Kinematics::Landmarks() const {
  const ContactPairs& all = geometry_.contact_pairs();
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

}  // namespace insat
