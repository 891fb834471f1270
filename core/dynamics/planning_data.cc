#include "core/dynamics/planning_data.h"

#include <cmath>
#include <exception>
#include <utility>

namespace insat {
namespace {

using Eigen::VectorXd;

// rad/s: dry joint friction is smoothed below this speed.
constexpr double kJointStictionSpeed = 0.02;

}  // namespace

VectorXd PlanningData::FreeTorque(const VectorView& velocity, const VectorView& acceleration) {
  JointArray(engine_, data().qvel) = velocity;
  JointArray(engine_, data().qacc) = acceleration;
  mj_comVel(&engine_, &data());
  mj_passive(&engine_, &data());
  VectorXd torque(engine_.nv);
  mj_rne(&engine_, &data(), 1, torque.data());
  for (int i = 0; i < engine_.nv; ++i) {
    const double slip = velocity[i] / (std::abs(velocity[i]) + kJointStictionSpeed);
    torque[i] += engine_.dof_armature[i] * acceleration[i] + engine_.dof_frictionloss[i] * slip -
                 data().qfrc_passive[i];
  }
  return torque;
}

// The search asks this of every pose, and with gravity alone each joint just holds its subtree.
VectorXd PlanningData::FreeTorque() {
  if (!model_.only_gravity_at_rest()) {
    const VectorXd rest = VectorXd::Zero(engine_.nv);
    return FreeTorque(rest, rest);
  }
  VectorXd torque(engine_.nv);
  for (int joint = 0; joint < engine_.nv; ++joint) {
    const int body = engine_.jnt_bodyid[joint];
    Eigen::Vector3d motion = Vector3At(data().xaxis, joint);
    if (engine_.jnt_type[joint] == mjJNT_HINGE) {
      motion = motion.cross(
          Eigen::Vector3d(Vector3At(data().subtree_com, body) - Vector3At(data().xanchor, joint)));
    }
    torque[joint] = -engine_.body_subtreemass[body] * model_.gravity().dot(motion);
  }
  return torque;
}

Eigen::MatrixXd PlanningData::MassMatrix() {
  mj_makeM(&engine_, &data());
  Eigen::MatrixXd mass(engine_.nv, engine_.nv);
  mj_fullM(&engine_, &data(), mass.data());
  return mass;
}

void PlanningDataPool::Return::operator()(PlanningData* arm) const {
  std::unique_ptr<PlanningData> owned(arm);
  pool->failed_support_solves += std::exchange(arm->failed_support_solves, 0);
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
