#include "core/scene/cell_error.h"

#include <algorithm>
#include <array>

namespace insat {
namespace {

constexpr std::array<CellError, 3> kLevels = {
    kRoughCell,
    {.position = 0.0025, .payload_mass = 0.05, .friction = 0.25, .arm = 0.5},
    {.position = 0.001, .payload_mass = 0.05, .friction = 0.25, .arm = 0.2}};

// A tilt that moves a corner as far as the shift does is independent of it, so they add in squares.
constexpr double kTiltAllowance = 1.4;
constexpr double kPayloadShiftPerShare = 0.1;  // m: 1 cm goes with a tenth of the mass.

// The arm's errors in kRoughCell. A gear's friction is the lesser of two lines in the joint's
// torque limit, which pass through 1.4 N·m at 9 N·m and 3.5 N·m at 39 N·m.
constexpr double kSmallJointFriction = 0.155;  // A share of the limit.
constexpr double kLargeJointFriction = 0.07;   // Likewise,
constexpr double kBaseJointFriction = 0.77;    // plus this (N·m),
constexpr double kMaxJointFriction = 3.5;      // and at most this.
constexpr double kTorqueOffset = 0.03;         // A share of the limit.
constexpr double kEncoderOffset = 0.003;       // rad
constexpr double kDelay = 0.004;               // s

CellError WithStated(const Uncertainty& stated, const CellError& level) {
  // Someone who states that everything is rough has a rough arm too.
  const double stated_share = std::min({stated.position.value_or(0) / kRoughCell.position,
                                        stated.payload_mass.value_or(0) / kRoughCell.payload_mass,
                                        stated.friction.value_or(0) / kRoughCell.friction, 1.0});
  return {.position = stated.position.value_or(level.position),
          .payload_mass = stated.payload_mass.value_or(level.payload_mass),
          .friction = stated.friction.value_or(level.friction),
          .arm = std::max(level.arm, stated_share)};
}

}  // namespace

double CellError::SurfaceShift() const { return kTiltAllowance * position; }

double CellError::PayloadShift() const {
  return kPayloadShiftPerShare * std::min(payload_mass, kRoughCell.payload_mass);
}

Eigen::VectorXd CellError::JointFriction(const Scene& scene) const {
  Eigen::VectorXd unknown(scene.joint_count());
  for (int joint = 0; joint < scene.joint_count(); ++joint) {
    const double limit = scene.limits().torque[joint];
    const double usual =
        std::min({kSmallJointFriction * limit, kBaseJointFriction + kLargeJointFriction * limit,
                  kMaxJointFriction});
    unknown[joint] = arm * std::max(usual - scene.model().dof_frictionloss[joint], 0.0);
  }
  return unknown;
}

Eigen::VectorXd CellError::TorqueOffset(const Scene& scene) const {
  return arm * kTorqueOffset * scene.limits().torque;
}

Eigen::VectorXd CellError::EncoderOffset(const Scene& scene) const {
  return arm * kEncoderOffset * scene.tolerance_scale();
}

double CellError::Delay() const { return arm * kDelay; }

CellError AimedError(const Scene& scene) { return WithStated(scene.uncertainty(), kRoughCell); }

std::vector<CellError> ErrorsToTry(const Scene& scene) {
  std::vector<CellError> errors;
  errors.reserve(kLevels.size() + 1);
  for (const CellError& level : kLevels) errors.push_back(WithStated(scene.uncertainty(), level));
  if (scene.uncertainty().IsStated()) errors.push_back(WithStated(scene.uncertainty(), {}));
  errors.erase(std::unique(errors.begin(), errors.end()), errors.end());
  return errors;
}

}  // namespace insat
