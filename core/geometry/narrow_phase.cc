#include "core/geometry/narrow_phase.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace insat {
namespace {

using Eigen::Vector3d;

constexpr double kContactTolerance = 1e-5;  // m, of a distance from GJK.
// m: nearer than this, a segment's direction from a box is lost in rounding.
constexpr double kMinCoreGap = 1e-6;
constexpr double kMinContactSpacing = 1e-3;  // m
// m: a pair that may lean and is nearer than this may lie flat, on several points.
constexpr double kFlatContactRange = 0.005;

bool IsRound(int type) { return type == mjGEOM_SPHERE || type == mjGEOM_CAPSULE; }

// The end, farther from `nearest`, of the part of the segment center ± half that lies over the
// box's face across `axis`. It is `nearest` if no part does.
double FarEndOverFace(const Vector3d& center, const Vector3d& half, const Vector3d& size,
                      Eigen::Index axis, double nearest) {
  double low = -1;
  double high = 1;
  for (const Eigen::Index side : {(axis + 1) % 3, (axis + 2) % 3}) {
    const double slope = std::copysign(std::max(std::abs(half[side]), mjMINVAL), half[side]);
    const double middle = -center[side] / slope;
    const double reach = size[side] / std::abs(slope);
    low = std::max(low, middle - reach);
    high = std::min(high, middle + reach);
  }
  if (low > high) return nearest;
  return nearest - low > high - nearest ? low : high;
}

}  // namespace

void NarrowPhase::Collide(const ArmPose& pose, const BroadPhase& broad, const NearPair& near,
                          double range, ContactList& contacts) {
  const ContactPair& pair = model_.pair(near.pair);
  const int own = scene_.geom_type[pair.geom];
  const int other = scene_.geom_type[pair.other];
  bool found = false;
  if (IsRound(own) && other == mjGEOM_BOX && pair.other_is_fixed) {
    found = CollideCapsuleAndBox(broad.CapsuleOf(pair.geom), near, range, contacts);
  } else if (own != mjGEOM_HFIELD && other != mjGEOM_HFIELD && other != mjGEOM_PLANE &&
             !(pair.closed_form && (pair.allowed || (IsRound(own) && IsRound(other))))) {
    found = CollideByGjk(pose, broad, near, range, pair.allowed ? kFlatContactRange : 0, contacts);
  }
  if (found) return;
  const std::size_t before = contacts.all().size();
  CollideInEngine(pose, near.pair, range, contacts);
  // MuJoCo's collider sees nothing of two boxes that are apart, if neither is over a face of the
  // other.
  if (own == mjGEOM_BOX && other == mjGEOM_BOX && range > 0 && contacts.all().size() == before) {
    CollideByGjk(pose, broad, near, range, 0, contacts);
  }
}

bool NarrowPhase::CollideCapsuleAndBox(const PlacedCapsule& capsule, const NearPair& near,
                                       double range, ContactList& contacts) const {
  const ContactPair& pair = model_.pair(near.pair);
  const Frame& box = model_.tree().geoms[pair.other].frame;
  const Vector3d size = Vector3At(scene_.geom_size, pair.other);
  const Vector3d center = box.rotation.transpose() * Vector3d(capsule.center - box.origin);
  const Vector3d half = box.rotation.transpose() * capsule.half;
  const auto gap_at = [&](double along) -> Vector3d {
    const Vector3d point = center + along * half;
    return point - point.cwiseMax(-size).cwiseMin(size);
  };
  const auto add = [&](double along, const Vector3d& gap) {
    const double length = gap.norm();
    const double distance = length - capsule.radius - pair.margin;
    if (distance >= range) return;
    const Vector3d normal = box.rotation * Vector3d(gap / length);
    const Vector3d core = capsule.center + along * capsule.half;
    contacts.Add(near.pair, distance, core - (length + capsule.radius) / 2 * normal, normal);
  };
  const Vector3d gap = gap_at(near.along);
  Eigen::Index axis = 0;
  if (gap.cwiseAbs().maxCoeff(&axis) < kMinCoreGap) return false;
  add(near.along, gap);
  if (!pair.allowed) return true;
  const double far = FarEndOverFace(center, half, size, axis, near.along);
  if (std::abs(far - near.along) * half.norm() > kMinContactSpacing) add(far, gap_at(far));
  return true;
}

bool NarrowPhase::CollideByGjk(const ArmPose& pose, const BroadPhase& broad, const NearPair& near,
                               double range, double least, ContactList& contacts) {
  const ContactPair& pair = model_.pair(near.pair);
  const PlacedShape own{shapes_[pair.geom], pose.GeomFrame(pair.geom)};
  const PlacedShape other{shapes_[pair.other], pose.GeomFrame(pair.other)};
  const Separation slab = Separate(own, other,
                                   {.hint = broad.GuessNormal(scene_, pair, near, other.frame),
                                    .wanted = range + pair.margin,
                                    .tolerance = kContactTolerance,
                                    .measure_depth = false});
  const double distance = slab.distance - pair.margin;
  if (distance >= range) return true;
  if (!slab.settled || (least > 0 && distance < least)) return false;
  contacts.Add(near.pair, distance,
               own.frame * slab.witness - (own.shape.radius() + slab.distance / 2) * slab.normal,
               slab.normal);
  return true;
}

void NarrowPhase::CollideInEngine(const ArmPose& pose, int index, double range,
                                  ContactList& contacts) {
  const ContactPair& pair = model_.pair(index);
  if (!data_) data_ = MakeData(scene_);
  for (const std::ptrdiff_t geom : {pair.geom, pair.other}) {
    const Frame frame = pose.GeomFrame(static_cast<int>(geom));
    Vector3d::Map(data_->geom_xpos + 3 * geom) = frame.origin;
    RowMatrix3d::Map(data_->geom_xmat + 9 * geom) = frame.rotation;
  }
  // MuJoCo's colliders take the lower type first, and their normal points at the second geom.
  const bool swap = scene_.geom_type[pair.other] > scene_.geom_type[pair.geom];
  const int first = swap ? pair.geom : pair.other;
  const int second = swap ? pair.other : pair.geom;
  std::array<mjPreContact, mjMAXCONPAIR> found;
  const int count = mjCOLLISIONFUNC[scene_.geom_type[first]][scene_.geom_type[second]](
      &scene_, data_.get(), found.data(), first, second, range + pair.margin);
  for (const mjPreContact& contact : std::span(found).first(count)) {
    const double distance = contact.dist - pair.margin;
    if (distance >= range) continue;
    contacts.Add(index, distance, Vector3d(contact.pos),
                 (swap ? -1 : 1) * Vector3d(contact.normal));
  }
}

}  // namespace insat
