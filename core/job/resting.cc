#include "core/job/resting.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/geometry/convex.h"
#include "core/geometry/kinematics.h"
#include "core/scene/planned_joints.h"

namespace insat {
namespace {

using Eigen::Vector3d;

constexpr double kFullTurn = 2 * std::numbers::pi;
constexpr double kTouchingGap = 0.0005;    // m: a body this near a surface rests on it.
constexpr double kSightRange = 0.1;        // m beyond the drop at which a message names a support.
constexpr double kMinBearingNormal = 0.5;  // The upward part of a normal that bears weight.
constexpr double kLevel = 0.01;            // rad: nothing rolls or slides on a slope this slight.
// An object's feet are the points that would be lowest if it rocked by this angle (rad) each way.
// It is a little more than a goal's usual tolerance, and so finds the far corners of a tilted box.
constexpr double kRockingAngle = 0.07;
constexpr int kRockingDirections = 8;

// The unit vector that is square to `axis`, at this bearing (rad) about it.
Vector3d Across(const Vector3d& axis, double bearing) {
  return Eigen::AngleAxisd(bearing, axis) * axis.unitOrthogonal();
}

// Where one object meets what is under it.
class Footing {
 public:
  // `arm` is posed, and must outlive this.
  Footing(Kinematics& arm, int body, const Vector3d& up, double drop)
      : arm_(arm), scene_(arm.model().scene()), body_(body), up_(up), drop_(drop) {
    for (const Contact& contact : arm.FindContacts({drop + kSightRange, drop + kSightRange})) {
      const ContactPair& pair = arm.model().pair(contact.pair);
      if (scene_.model().geom_bodyid[pair.geom] == body && pair.other_is_fixed &&
          contact.normal.dot(up) > kMinBearingNormal) {
        (scene_.MayTouch(pair.other) ? below_ : kept_off_).push_back(contact);
      }
    }
    SortByDistance(below_);
    SortByDistance(kept_off_);
  }

  // Null if nothing is in sight.
  const Contact* nearest() const { return below_.empty() ? nullptr : below_.data(); }

  // What it would land on that may not be touched. Null if there is none.
  const Contact* in_the_way() const {
    const bool is_first =
        !kept_off_.empty() && (below_.empty() || kept_off_[0].distance < below_[0].distance);
    return is_first ? kept_off_.data() : nullptr;
  }

  bool Slides() const {
    Vector3d push = Vector3d::Zero();
    double friction = std::numeric_limits<double>::infinity();
    for (const Contact& contact : Bearing()) {
      push += contact.normal;
      friction = std::min(friction, arm_.model().pair(contact.pair).friction);
    }
    return push.cross(up_).norm() > std::max(friction, kLevel) * push.dot(up_);
  }

  // Seen from above, do its feet leave half a turn open round its centre of mass?
  bool Topples() {
    const Vector3d center = Vector3At(arm_.data().xipos, body_);
    std::vector<double> bearings;
    for (const Vector3d& foot : Feet()) {
      bearings.push_back(std::atan2((foot - center).dot(Across(up_, kFullTurn / 4)),  //
                                    (foot - center).dot(Across(up_, 0))));
    }
    if (bearings.empty()) return true;
    std::ranges::sort(bearings);
    bearings.push_back(bearings.front() + kFullTurn);
    const auto leave_open = [](double a, double b) { return b - a >= kFullTurn / 2; };
    return std::ranges::adjacent_find(bearings, leave_open) != bearings.end();
  }

 private:
  std::span<const Contact> Bearing() const {
    return {below_.begin(), std::ranges::upper_bound(below_, drop_, {}, &Contact::distance)};
  }

  // A collider may give only one point of a flat face, so the object's own low points count too.
  std::vector<Vector3d> Feet() {
    std::vector<Vector3d> feet;
    for (const Contact& contact : Bearing()) {
      const ContactPair& pair = arm_.model().pair(contact.pair);
      if (!scene_.IsApproximate(pair.geom)) feet.push_back(contact.point);
      for (const Vector3d& point : LowPoints(pair.geom, contact.normal)) {
        if (Lands(point, pair.other)) feet.push_back(point);
      }
    }
    return feet;
  }

  std::vector<Vector3d> LowPoints(int geom, const Vector3d& normal) {
    const ConvexShape& shape = shapes_[geom];
    const Frame frame = arm_.pose().GeomFrame(geom);
    const Vector3d axis = frame.rotation.col(2);
    const bool lies = scene_.model().geom_type[geom] == mjGEOM_CYLINDER &&
                      std::abs(axis.dot(normal)) < kMinBearingNormal;
    std::vector<Vector3d> points;
    for (int i = 0; i < kRockingDirections; ++i) {
      const Vector3d aside = Across(normal, kFullTurn * i / kRockingDirections);
      // Rocking brings no new foot down under a ball, or across a cylinder that lies on its side.
      // Those have only a narrow patch to stand on.
      const Vector3d rocked = lies ? Vector3d(aside.dot(axis) * axis) : aside;
      const Vector3d down = kRockingAngle * rocked + kLevel * (aside - rocked) - normal;
      points.emplace_back(frame * shape.Support(frame.rotation.transpose() * down) +
                          shape.radius() * (kLevel * aside - normal));
    }
    return points;
  }

  // Does `point` meet `support` as it falls by the drop?
  bool Lands(const Vector3d& point, int support) {
    const int type = scene_.model().geom_type[support];
    if (type == mjGEOM_HFIELD) return false;  // Its own collider gives many points.
    const PlacedShape falling{point_, {.origin = point}, Frame{.origin = point - drop_ * up_}};
    const Frame frame = arm_.pose().GeomFrame(support);
    const Separation gap = type == mjGEOM_PLANE ? SeparateFromPlane(falling, frame)
                                                : Separate(falling, {shapes_[support], frame});
    return gap.distance <= kFlushDepth;
  }

  Kinematics& arm_;
  const Scene& scene_;
  int body_;
  Vector3d up_;
  double drop_;                    // m
  std::vector<Contact> below_;     // The nearest first,
  std::vector<Contact> kept_off_;  // and likewise.
  ConvexShapes shapes_{scene_.model()};
  const ConvexShape point_{std::vector<Vector3d>{Vector3d::Zero()}};
};

}  // namespace

std::optional<std::string> ExplainFall(const Scene& scene, const std::string& object,
                                       const Eigen::VectorXd& position, double max_drop) {
  const Vector3d gravity(scene.model().opt.gravity);
  if (gravity.isZero(0)) return std::nullopt;
  const double drop = max_drop + kTouchingGap + scene.uncertainty().position.value_or(0);
  const GeometryModel model(scene, drop);
  Kinematics arm(model);
  arm.SetPosition(ToModelPosition(scene, position));
  Footing footing(arm, mj_name2id(&scene.model(), mjOBJ_BODY, object.c_str()),
                  -gravity.normalized(), drop);
  if (const Contact* blocking = footing.in_the_way()) {
    return fmt::format(
        R"("{}" would land on "{}", which is kept off or loose, and so bears nothing.)", object,
        scene.BodyName(model.pair(blocking->pair).other));
  }
  const Contact* nearest = footing.nearest();
  if (nearest == nullptr) {
    return fmt::format(
        R"("{}" would fall, since nothing that may be touched is just below it. Set it down first.)",
        object);
  }
  const std::string support = scene.BodyName(model.pair(nearest->pair).other);
  if (nearest->distance > drop) {
    return fmt::format(
        R"("{}" would fall {:.1f} mm onto "{}", and max_drop allows {:g} mm. Set it down lower.)",
        object, 1000 * nearest->distance, support, 1000 * max_drop);
  }
  if (footing.Slides()) {
    return fmt::format(R"("{}" would slide on "{}", which is too steep there for its friction.)",
                       object, support);
  }
  if (!footing.Topples()) return std::nullopt;
  return fmt::format(R"("{}" would tip over, since "{}" does not bear it on every side of its )"
                     "centre of mass. Set it down level, and farther from any edge.",
                     object, support);
}

}  // namespace insat
