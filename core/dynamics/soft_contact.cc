#include "core/dynamics/soft_contact.h"

#include <algorithm>

namespace insat {
namespace {

using Eigen::Vector3d;

// MuJoCo's impedance rises from the first to the second through this thickness (m), along two
// parabolas.
constexpr double kMinImpedance = mjMINIMP;
constexpr double kMaxImpedance = 0.95;
constexpr double kLayerThickness = 0.004;
// 1/s²: critically damped, with a time constant of two steps.
constexpr double kLayerStiffness = SoftContact::kDamping * SoftContact::kDamping / 4;

}  // namespace

SoftContact::SoftContact(const PlanningModel& model, const Contact& contact,
                         const VectorView& velocity)
    : contact_(&contact), friction_(model.pair(contact.pair).friction) {
  const mjModel& scene = model.scene().model();
  const double depth = kLayerTop - contact.distance;
  const double sunk = std::min(depth / kLayerThickness, 1.0);
  const double edge = std::min(sunk, 1 - sunk);
  const double rise = kMaxImpedance - kMinImpedance;
  const double impedance =
      kMinImpedance + rise * (sunk < 0.5 ? 2 * edge * edge : 1 - 2 * edge * edge);
  const double slope = -4 * rise * edge / kLayerThickness;
  const double mobility = std::max(
      scene.body_invweight0[2L * scene.geom_bodyid[model.pair(contact.pair).geom]], mjMINVAL);
  mass_ = impedance / ((1 - impedance) * mobility);
  mass_slope_ = slope / (impedance * (1 - impedance));
  spring_ = kLayerStiffness * impedance * depth;
  spring_slope_ = kLayerStiffness * (slope * depth - impedance);
  wanted_ = spring_ * contact.normal - kDamping * contact.jacobian.lazyProduct(velocity);
}

void SoftContact::Accelerate(const Vector3d& acceleration) {
  const Vector3d& normal = contact_->normal;
  shortfall_ = wanted_ - acceleration;
  const double along = normal.dot(shortfall_);
  sideways_ = shortfall_ - along * normal;
  across_ = sideways_.norm();
  if (along + friction_ * across_ <= 0) {
    mode_ = Mode::kApart;
    force_.setZero();
  } else if (friction_ > 0 && across_ <= friction_ * along) {
    mode_ = Mode::kStuck;
    force_ = mass_ * shortfall_;
  } else {
    mode_ = Mode::kSliding;
    across_ = std::max(across_, mjMINVAL);
    sideways_ /= across_;
    force_ = mass_ * (along + friction_ * across_) / (1 + friction_ * friction_) *
             (normal + friction_ * sideways_);
  }
}

Eigen::Matrix3d SoftContact::Inertia() const {
  if (mode_ != Mode::kSliding) {
    return Eigen::Matrix3d::Identity() * (mode_ == Mode::kStuck ? mass_ : 0);
  }
  const Vector3d edge = contact_->normal + friction_ * sideways_;
  const Vector3d round = contact_->normal.cross(sideways_);
  return mass_ / (1 + friction_ * friction_) * edge * edge.transpose() +
         friction_ * contact_->normal.dot(force_) / across_ * round * round.transpose();
}

// Turning the cone is turning the shortfall the other way, and then the force.
Vector3d SoftContact::ForceRate(const Vector3d& motion_rate, double distance_rate,
                                const Vector3d& normal_rate) const {
  const Vector3d turn = contact_->normal.cross(normal_rate);
  const Vector3d shortfall_rate = spring_slope_ * distance_rate * contact_->normal +
                                  spring_ * normal_rate - motion_rate - turn.cross(shortfall_);
  return Inertia() * shortfall_rate + turn.cross(force_) + mass_slope_ * distance_rate * force_;
}

}  // namespace insat
