#include "core/dynamics/contact_dynamics.h"

#include <Eigen/LU>
#include <algorithm>
#include <utility>

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// A sliding contact in MuJoCo hops: each touch throws it clear, so most steps see no contact and
// their derivatives say nothing of the support. Here the force instead rises smoothly through a
// layer, placed so that a typical load rests at about the true surface.
constexpr double kLayerTop = 0.0025;       // m above the surface.
constexpr double kLayerThickness = 0.004;  // m
constexpr double kNudge = 1e-6;            // For finite differences.

mjContact SoftContact(const Contact& contact, const ContactPair& pair, int surroundings) {
  const double friction = std::max(pair.friction, mjMINMU);
  mjContact soft{.dist = contact.distance,
                 .includemargin = kLayerTop,
                 .friction = {friction, friction, mjMINMU, mjMINMU, mjMINMU},
                 .solref = {2 * PlanningModel::kStep, 1},
                 .solimp = {mjMINIMP, 0.95, kLayerThickness, 0.5, 2},
                 .dim = pair.friction > 0 ? 3 : 1,
                 .geom1 = surroundings,
                 .geom2 = pair.geom,
                 .geom = {surroundings, pair.geom},
                 .flex = {-1, -1},
                 .elem = {-1, -1},
                 .vert = {-1, -1},
                 .efc_address = -1};
  Eigen::Vector3d::Map(soft.pos) = contact.point;
  const Eigen::Vector3d side = contact.normal.unitOrthogonal();
  Eigen::Matrix3d::Map(soft.frame) << contact.normal, side, contact.normal.cross(side);
  return soft;
}

}  // namespace

// The position stage of MuJoCo's pipeline, with our contacts in place of its collision pass.
void ContactDynamics::Load(const std::vector<Contact>& contacts) {
  mjData& data = arm_.data();
  mj_makeM(&engine_, &data);
  data.ncon = 0;
  data.parena = 0;
  for (const int i : pressed_) {
    const mjContact soft = SoftContact(contacts[i], arm_.model().pair(contacts[i].pair),
                                       static_cast<int>(engine_.ngeom) - 1);
    if (mj_addContact(&engine_, &data, &soft) != 0) throw EngineError("too many contacts");
  }
  mj_makeConstraint(&engine_, &data);
}

void ContactDynamics::SetVelocity(const VectorView& velocity) {
  JointArray(engine_, arm_.data().qvel) = velocity;
  mj_fwdVelocity(&engine_, &arm_.data());
}

VectorXd ContactDynamics::VirtualTorques(const std::vector<Contact>& contacts,
                                         const VectorView& velocity, MatrixXd* derivative) const {
  VectorXd torque = VectorXd::Zero(engine_.nv);
  for (int i = 0; i < std::ssize(virtual_contacts_); ++i) {
    if (virtual_sites_[i] < 0) continue;
    const Contact& contact = contacts[virtual_sites_[i]];
    const VirtualTorque effect = VirtualContactTorque(
        virtual_contacts_[i], contact, arm_.model().pair(contact.pair).friction, velocity);
    torque += effect.torque;
    if (derivative != nullptr) derivative->middleCols<3>(3L * i) = effect.derivative;
  }
  return torque;
}

MatrixXd ContactDynamics::VirtualDerivative() const {
  MatrixXd derivative = MatrixXd::Zero(engine_.nv, 3 * std::ssize(virtual_contacts_));
  VirtualTorques(contacts_, velocity_, &derivative);
  return derivative;
}

const VectorXd& ContactDynamics::Solve(const VectorView& position, const VectorView& velocity,
                                       const VectorView& torque,
                                       const std::vector<VirtualContact>& virtual_contacts) {
  position_ = position;
  velocity_ = velocity;
  virtual_contacts_ = virtual_contacts;
  arm_.SetPosition(position);
  const double acting_range = virtual_contacts.empty() ? kLayerTop : kVirtualContactRange;
  contacts_ = arm_.FindContacts(
      {std::max(acting_range, std::exchange(next_allowed_range_, 0)), clearance_});
  pressed_.clear();
  virtual_sites_.assign(virtual_contacts.size(), -1);
  for (int i = 0; i < std::ssize(contacts_); ++i) {
    const ContactPair& pair = arm_.model().pair(contacts_[i].pair);
    if (!pair.allowed) continue;
    if (contacts_[i].distance < kLayerTop) pressed_.push_back(i);
    for (int v = 0; v < std::ssize(virtual_contacts); ++v) {
      int& site = virtual_sites_[v];
      if (virtual_contacts[v].body != engine_.geom_bodyid[pair.geom]) continue;
      if (site < 0 || contacts_[i].distance < contacts_[site].distance) site = i;
    }
  }

  mjData& data = arm_.data();
  Load(contacts_);
  mj_factorM(&engine_, &data);
  SetVelocity(velocity);
  JointArray(engine_, data.qfrc_applied) = torque + VirtualTorques(contacts_, velocity);
  mj_fwdAcceleration(&engine_, &data);
  mj_fwdConstraint(&engine_, &data);
  acceleration_ = JointArray(engine_, data.qacc);

  ReadForces();
  return acceleration_;
}

void ContactDynamics::ReadForces() {
  normal_forces_.setZero(std::ssize(contacts_));
  for (int i = 0; i < std::ssize(pressed_); ++i) {
    Eigen::Vector<double, 6> force;
    mj_contactForce(&engine_, &arm_.data(), i, force.data());
    normal_forces_[pressed_[i]] = force[0];
  }
}

VectorXd ContactDynamics::ForceLoads() const {
  const PlanningModel& model = arm_.model();
  VectorXd loads = VectorXd::Zero(model.force_limit_count());
  for (const int i : pressed_) loads += normal_forces_[i] * model.ForceShares(contacts_[i].pair);
  return loads;
}

VectorXd ContactDynamics::Inverse(const VectorView& acceleration) {
  mjData& data = arm_.data();
  JointArray(engine_, data.qacc) = acceleration;
  mj_invConstraint(&engine_, &data);
  const Eigen::Index limits = arm_.model().force_limit_count();
  VectorXd result(engine_.nv + limits);
  mj_mulM(&engine_, &data, result.data(), data.qacc);
  result.head(engine_.nv) += JointArray(engine_, data.qfrc_bias) -
                             JointArray(engine_, data.qfrc_passive) -
                             JointArray(engine_, data.qfrc_constraint);
  if (limits > 0) {
    ReadForces();
    result.tail(limits) = ForceLoads();
  }
  return result;
}

// MuJoCo's inverse dynamics are in closed form, contacts and all. Differentiating those and
// inverting the result runs no solver, and so costs a fraction of differentiating the step.
AccelerationJacobian ContactDynamics::Differentiate() {
  const int n = arm_.model().joint_count();
  const auto nudged = [](VectorXd vector, int i) {
    vector[i] += kNudge;
    return vector;
  };
  const auto needed = [&](const VectorXd& acceleration, const std::vector<Contact>& contacts,
                          const VectorXd& velocity) {
    VectorXd result = Inverse(acceleration);
    result.head(n) -= VirtualTorques(contacts, velocity);
    return result;
  };
  const VectorXd base = needed(acceleration_, contacts_, velocity_);
  const VectorXd solved_forces = normal_forces_;

  MatrixXd by_acceleration(base.size(), n);
  MatrixXd by_state(base.size(), 2 * n);
  for (int i = 0; i < n; ++i) {
    by_acceleration.col(i) =
        (needed(nudged(acceleration_, i), contacts_, velocity_) - base) / kNudge;
  }
  for (int i = 0; i < n; ++i) {
    const VectorXd velocity = nudged(velocity_, i);
    SetVelocity(velocity);
    by_state.col(n + i) = (needed(acceleration_, contacts_, velocity) - base) / kNudge;
  }
  std::vector<Contact> moved(contacts_.size());
  for (int i = 0; i < n; ++i) {
    arm_.SetPosition(nudged(position_, i));
    for (const std::vector<int>* used : {&pressed_, &virtual_sites_}) {
      for (const int c : *used) {
        if (c >= 0) moved[c] = arm_.Follow(contacts_[c], i, kNudge);
      }
    }
    Load(moved);
    SetVelocity(velocity_);
    by_state.col(i) = (needed(acceleration_, moved, velocity_) - base) / kNudge;
  }
  normal_forces_ = solved_forces;

  const MatrixXd mobility = by_acceleration.topRows(n).inverse();
  MatrixXd response(n, 3 * n);
  response << -mobility * by_state.topRows(n), mobility;
  MatrixXd loads = by_acceleration.bottomRows(base.size() - n) * response;
  loads.leftCols(2 * n) += by_state.bottomRows(base.size() - n);
  return {response.leftCols(n), response.middleCols(n, n), mobility, mobility * VirtualDerivative(),
          loads};
}

}  // namespace insat
