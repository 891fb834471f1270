#include "core/geometry/kinematics.h"

#include <algorithm>
#include <cmath>

#include "core/geometry/contact_motion.h"

namespace insat {
namespace {

using Eigen::Vector3d;

constexpr double kSweepTolerance = 2e-5;  // m

void KeepNearest(const GeometryModel& model, ContactList& list) {
  const std::span<Contact> contacts = list.all();
  SortByDistance(contacts);
  std::size_t size = 0;
  std::size_t allowed = 0;
  std::size_t forbidden = 0;
  for (Contact& contact : contacts) {
    std::size_t& kept = model.pair(contact.pair).allowed ? allowed : forbidden;
    if (kept++ < Kinematics::kMaxContacts) std::swap(contacts[size++], contact);
  }
  list.Truncate(size);
  std::ranges::stable_sort(list.all(), {}, &Contact::pair);
}

// m: the most that a twist moves any point of a capsule with this radius.
double Travel(const PlacedCapsule& capsule, double radius, const Twist& twist) {
  return std::sqrt(std::max(twist.At(capsule.center + capsule.half).squaredNorm(),
                            twist.At(capsule.center - capsule.half).squaredNorm())) +
         twist.angular.norm() * radius;
}

// `frame`, after it has moved by `share` of a twist.
Frame Moved(const Frame& frame, const Twist& twist, double share) {
  // Cayley's rotation, which for a small turn is as good as the true one and needs no sine.
  const Vector3d half = share / 2 * twist.angular;
  const Eigen::Matrix3d turn =
      Eigen::Quaterniond(1, half.x(), half.y(), half.z()).normalized().toRotationMatrix();
  // The origin's velocity turns too, so its mean is about that of the two ends.
  const Vector3d shift = share / 2 * twist.At(frame.origin);
  return {turn * frame.rotation, frame.origin + shift + Vector3d(turn * shift)};
}

}  // namespace

// By insertion, which allocates nothing, unless there are many.
void SortByDistance(std::span<Contact> contacts) {
  if (contacts.size() > Kinematics::kMaxContacts) {
    std::ranges::stable_sort(contacts, {}, &Contact::distance);
    return;
  }
  for (std::size_t next = 1; next < contacts.size(); ++next) {
    for (std::size_t i = next; i > 0 && contacts[i].distance < contacts[i - 1].distance; --i) {
      std::swap(contacts[i], contacts[i - 1]);
    }
  }
}

Kinematics::Kinematics(const GeometryModel& model)
    : geometry_(model),
      position_(Eigen::VectorXd::Zero(model.joint_count())),
      pose_(model.tree()),
      broad_(model.pair_table()),
      narrow_(model),
      twists_(model.joint_count()) {}

void Kinematics::SetPosition(const VectorView& q) {
  position_ = q;
  pose_.Set(q);
  data_is_posed_ = false;
}

void Kinematics::SetPosition(const StateLanes& states, int lane) {
  for (Eigen::Index j = 0; j < position_.size(); ++j) position_[j] = states.position[j][lane];
  pose_.Set(states, lane);
  data_is_posed_ = false;
}

mjData& Kinematics::data() {
  const mjModel& engine = geometry_.engine();
  if (!data_) data_ = MakeData(engine);
  if (!std::exchange(data_is_posed_, true)) {
    JointArray(engine, data_->qpos) = position_;
    mj_kinematics(&engine, data_.get());
    mj_comPos(&engine, data_.get());
  }
  return *data_;
}

void Kinematics::SetJacobian(Contact& contact) const {
  const ContactPair& pair = geometry_.pair(contact.pair);
  const std::vector<Mount>& geoms = geometry_.tree().geoms;
  contact.jacobian.setZero(3, geometry_.joint_count());
  pose_.ForEachCarrier(geoms[pair.geom].link, [&](int joint) {
    contact.jacobian.col(joint) = pose_.JointTwist(joint).At(contact.point);
  });
  pose_.ForEachCarrier(geoms[pair.other].link, [&](int joint) {
    contact.jacobian.col(joint) -= pose_.JointTwist(joint).At(contact.point);
  });
}

void Kinematics::Finish(ContactList& contacts) const {
  if (contacts.all().size() > kMaxContacts) KeepNearest(geometry_, contacts);
  for (Contact& contact : contacts.all()) SetJacobian(contact);
}

void Kinematics::FindContacts(SensingRange range, ContactList& contacts) {
  contacts.Truncate(0);
  broad_.Place(pose_);
  for (const NearPair& near : broad_.Find(range)) {
    narrow_.Collide(pose_, broad_, near, geometry_.pair(near.pair).Within(range), contacts);
  }
  Finish(contacts);
}

std::vector<Contact> Kinematics::FindContacts(SensingRange range) {
  ContactList list;
  FindContacts(range, list);
  return {std::move_iterator(list.all().begin()), std::move_iterator(list.all().end())};
}

void Kinematics::AddSweptContact(const NearPair& near, const Twist& twist, double from, double to,
                                 double range, ContactList& contacts) {
  const ContactPair& pair = geometry_.pair(near.pair);
  const mjModel& scene = geometry_.scene().model();
  const Frame frame = pose_.GeomFrame(pair.geom);
  const PlacedShape own{narrow_.shape(pair.geom), Moved(frame, twist, from),
                        Moved(frame, twist, to)};
  const Frame other = pose_.GeomFrame(pair.other);
  if (scene.geom_type[pair.geom] == mjGEOM_HFIELD || scene.geom_type[pair.other] == mjGEOM_HFIELD) {
    return narrow_.Collide(pose_, broad_, near, range, contacts);  // Terrain is not convex.
  }
  const Separation slab = scene.geom_type[pair.other] == mjGEOM_PLANE
                              ? SeparateFromPlane(own, other)
                              : Separate(own, {narrow_.shape(pair.other), other},
                                         {.hint = broad_.GuessNormal(scene, pair, near, other),
                                          .wanted = range + pair.margin,
                                          .tolerance = kSweepTolerance});
  if (slab.distance - pair.margin >= range) return;
  contacts
      .Add(near.pair, slab.distance - pair.margin,
           frame * slab.witness - own.shape.radius() * slab.normal, slab.normal)
      .lead = std::lerp(from, to, slab.sweep_share);
}

void Kinematics::FindSweptContacts(const VectorView& move, double ahead, SensingRange range,
                                   ContactList& contacts) {
  contacts.Truncate(0);
  if (move.cwiseAbs().dot(geometry_.lever()) <= geometry_.contact_pairs().min_safe_step) return;
  Sweep(move, ahead, range, /*thin_only=*/true, contacts);
}

void Kinematics::FindNearestInSweep(const VectorView& move, SensingRange range,
                                    ContactList& contacts) {
  contacts.Truncate(0);
  Sweep(move, 0.5, range, /*thin_only=*/false, contacts);
}

void Kinematics::Sweep(const VectorView& move, double ahead, SensingRange range, bool thin_only,
                       ContactList& contacts) {
  const ContactPairs& all = geometry_.contact_pairs();
  const LinkTree& tree = geometry_.tree();
  for (int i = 0; i < tree.size(); ++i) {
    const Twist carried = tree.links[i].parent < 0 ? Twist() : twists_[tree.links[i].parent];
    const Twist own = pose_.JointTwist(i);
    twists_[i] = {carried.linear + move[i] * own.linear, carried.angular + move[i] * own.angular};
  }
  broad_.Place(pose_);
  const double lead = std::max(ahead, 1 - ahead);
  for (std::size_t slot = 0; slot < all.moving_geoms.size(); ++slot) {
    PlacedCapsule& capsule = broad_.capsules()[slot];
    const Twist& twist = twists_[geometry_.pair_table().links[slot]];
    capsule.radius += lead * Travel(capsule, capsule.radius, twist);
  }

  for (const NearPair& near : broad_.Find(range)) {
    const ContactPair& pair = all.pairs[near.pair];
    Twist twist = twists_[tree.geoms[pair.geom].link];
    if (!pair.other_is_fixed) {
      const Twist& other = twists_[tree.geoms[pair.other].link];
      twist = {twist.linear - other.linear, twist.angular - other.angular};
    }
    // Their own thickness covers that much of the step, so only the rest is swept.
    const double share = !thin_only
                             ? 1
                             : 1 - pair.safe_step / Travel(broad_.CapsuleOf(pair.geom),
                                                           all.capsules[pair.geom].radius, twist);
    if (share > 0) {
      AddSweptContact(near, twist, share * (ahead - 1), share * ahead, pair.Within(range),
                      contacts);
    }
  }
  Finish(contacts);
}

Contact Kinematics::Follow(const Contact& before, int joint, double nudge) {
  Contact after = before;
  after.distance += nudge * before.normal.dot(before.jacobian.col(joint));
  pose_.ForEachCarrier(geometry_.tree().geoms[geometry_.pair(before.pair).geom].link, [&](int j) {
    if (j != joint) return;
    const auto rates = ContactMotion(geometry_, pose_, before).Under(pose_.JointTwist(joint));
    after.point += nudge * rates.point;
    after.normal += nudge * rates.normal;
  });
  SetJacobian(after);
  return after;
}

double Kinematics::TravelFrom(const ArmPose& before) const {
  const PairTable& table = geometry_.pair_table();
  double travel = 0;
  for (std::size_t slot = 0; slot < table.capsules.size(); ++slot) {
    const int link = table.links[slot];
    travel =
        std::max(travel, Displacement(table.capsules[slot], before.link(link), pose_.link(link)));
  }
  return travel;
}

Eigen::Matrix3Xd Kinematics::Landmarks() const {
  const PairTable& table = geometry_.pair_table();
  Eigen::Matrix3Xd points(3, 3 * table.capsules.size());
  for (Eigen::Index slot = 0; slot < std::ssize(table.capsules); ++slot) {
    const auto& [center, half, radius] = table.capsules[slot];
    const Frame& link = pose_.link(table.links[slot]);
    const Vector3d side = half.isZero() ? Vector3d::UnitX() : half.unitOrthogonal();
    points.col(3 * slot) = link * Vector3d(center + half);
    points.col(3 * slot + 1) = link * Vector3d(center - half);
    points.col(3 * slot + 2) = link * Vector3d(center + radius * side);
  }
  return points;
}

}  // namespace insat
