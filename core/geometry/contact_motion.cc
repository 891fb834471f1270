#include "core/geometry/contact_motion.h"

#include <cmath>

namespace insat {
namespace {

using Eigen::Vector3d;

constexpr double kSquareCosine = 1e-5;  // Wider than the nudge of a finite difference.
// Edges that cross at a smaller sine, and cores that are nearer (m), meet at a point that jumps.
constexpr double kMinCrossingSine = 0.03;
constexpr double kMinCoreDistance = 0.003;

}  // namespace

ContactMotion::Feature ContactMotion::FeatureOf(const mjModel& model, int geom, const Frame& frame,
                                                const Vector3d& normal) {
  const int type = model.geom_type[geom];
  if (type == mjGEOM_PLANE) return {.dimension = 2};
  Feature feature{.radius = type == mjGEOM_BOX ? 0 : model.geom_size[3L * geom]};
  for (int axis = type == mjGEOM_BOX ? 0 : 2; axis < 3 && type != mjGEOM_SPHERE; ++axis) {
    if (std::abs(normal.dot(frame.rotation.col(axis))) > kSquareCosine) continue;
    ++feature.dimension;
    feature.edge = frame.rotation.col(axis);
  }
  return feature;
}

ContactMotion::ContactMotion(const GeometryModel& model, const ArmPose& pose,
                             const Contact& contact)
    : pose_(pose),
      contact_(contact),
      link_(model.tree().geoms[model.pair(contact.pair).geom].link),
      other_{.dimension = 2} {
  const ContactPair& pair = model.pair(contact.pair);
  half_gap_ = (contact.distance + pair.margin) / 2;
  if (!pair.closed_form) return;
  const mjModel& scene = model.scene().model();
  own_ = FeatureOf(scene, pair.geom, pose.GeomFrame(pair.geom), contact.normal);
  other_ = FeatureOf(scene, pair.other, pose.GeomFrame(pair.other), contact.normal);
  const int dimensions = own_.dimension + other_.dimension;
  const bool crossing = own_.dimension == 1 && other_.dimension == 1;
  if (crossing ? own_.edge.cross(other_.edge).norm() < kMinCrossingSine
               : dimensions < 2 && 2 * half_gap_ + own_.radius + other_.radius < kMinCoreDistance) {
    other_.dimension = 2;
  }
}

// The cores' nearest points stay one behind the other along the normal, which stays square to both
// features. Differentiating that gives each case.
ContactMotion::Rates ContactMotion::Under(const Twist& twist) const {
  const Vector3d& normal = contact_.normal;
  const double to_own = half_gap_ + own_.radius;
  const double to_other = half_gap_ + other_.radius;
  const double span = to_own + to_other;
  const Vector3d shift = twist.At(contact_.point + to_own * normal);  // Of its own core.
  const Vector3d parting = normal * normal.dot(shift);
  const auto with_own = [&](const Vector3d& turn) {
    return Rates{shift - to_own * turn - parting / 2, turn};
  };
  const auto with_other = [&](const Vector3d& turn, const Vector3d& slide = Vector3d::Zero()) {
    return Rates{slide + to_other * turn + parting / 2, turn};
  };

  if (other_.dimension == 2) return with_own(Vector3d::Zero());
  if (own_.dimension == 2) return with_other(twist.angular.cross(normal));
  if (own_.dimension == 0) {
    Vector3d across = shift - parting;
    if (other_.dimension == 1) across -= other_.edge * other_.edge.dot(across);
    return with_own(across / span);
  }
  const double tilt = -normal.dot(twist.angular.cross(own_.edge));
  const Vector3d side = normal.cross(own_.edge);
  if (other_.dimension == 0) return with_other(tilt * own_.edge + side * side.dot(shift) / span);
  const Vector3d over = normal.cross(other_.edge);
  const Vector3d turn = over * tilt / over.dot(own_.edge);
  return with_other(turn, other_.edge * side.dot(shift - span * turn) / side.dot(other_.edge));
}

// A joint after k is carried round by it, and so is its column. The point's own sliding comes on
// top.
Vector3d ContactMotion::DifferentiateJacobian(int k, const Vector3d& point_rate,
                                              const Vector3d& force, const VectorView& rates,
                                              Eigen::MatrixXd& torque_by_position) const {
  const auto axis_of = [&](int joint) { return pose_.JointTwist(joint).angular; };
  const Vector3d turn = axis_of(k);
  const Vector3d sliding = point_rate - contact_.jacobian.col(k);
  Vector3d sum = Vector3d::Zero();
  pose_.ForEachCarrier(link_, [&](int j) {
    const Vector3d column =
        j > k ? Vector3d(axis_of(j).cross(sliding) + turn.cross(Vector3d(contact_.jacobian.col(j))))
              : axis_of(j).cross(point_rate);
    torque_by_position(j, k) -= column.dot(force);
    sum += rates[j] * column;
  });
  return sum;
}

}  // namespace insat
