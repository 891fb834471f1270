#include "core/dynamics/planning_model.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

#include "core/model/mujoco_arrays.h"

namespace insat {
namespace {

constexpr double kEarthGravity = 9.81;   // m/s²
constexpr double kMinLever = 0.05;  // m: keeps a bare spindle from seeming free to turn.
// Leaves the optimisers room to hurry and to correct.
constexpr double kCruiseShareOfLimit = 0.65;
// Many models state no speed limit, or one that nobody would use near obstacles.
constexpr double kMaxHingeCruise = 1.5;  // rad/s
constexpr double kMaxSlideCruise = 0.5;  // m/s

Eigen::VectorXd Levers(const mjModel& model) {
  Eigen::VectorXd span = Eigen::VectorXd::Zero(model.nbody);  // Of each body's subtree.
  for (int geom = 0; geom < model.ngeom; ++geom) {
    double& body_span = span[model.geom_bodyid[geom]];
    body_span =
        std::max(body_span, Vector3At(model.geom_pos, geom).norm() + model.geom_rbound[geom]);
  }
  for (auto body = model.nbody - 1; body > 0; --body) {
    double& parent_span = span[model.body_parentid[body]];
    parent_span = std::max(parent_span, Vector3At(model.body_pos, body).norm() + span[body]);
  }
  Eigen::VectorXd lever(model.njnt);
  for (int joint = 0; joint < model.njnt; ++joint) {
    const double radius = span[model.jnt_bodyid[joint]] + Vector3At(model.jnt_pos, joint).norm();
    lever[joint] = model.jnt_type[joint] == mjJNT_SLIDE ? 1 : std::max(radius, kMinLever);
  }
  return lever;
}

// The fixed geoms that may be leant on and have a force limit of their own, in rising order.
std::vector<int> LimitedSupports(const Scene& scene, const std::vector<ContactPair>& pairs) {
  std::set<int> supports;
  for (const ContactPair& pair : pairs) {
    if (pair.allowed && std::isfinite(scene.ContactForceLimit(pair.other)))
      supports.insert(pair.other);
  }
  return {supports.begin(), supports.end()};
}

}  // namespace

PlanningModel::PlanningModel(const Scene& scene, const Margins& margins)
    : scene_(scene),
      margins_(margins),
      limits_(scene.limits()),
      engine_(scene.model()),
      contact_pairs_(scene, margins.clearance),
      limited_supports_(LimitedSupports(scene, contact_pairs_.pairs)),
      lever_(Levers(scene.model())),
      cruise_speed_(kCruiseShareOfLimit * scene.limits().velocity) {
  limits_.torque *= 1 - margins.torque;
  // Inertia of step * damping makes the damping implicit, and so stable at any step.
  armature_ =
      JointArray(engine_, engine_.dof_armature) + kStep * JointArray(engine_, engine_.dof_damping);
  engine_.dof_armature = armature_.data();

  // Obstacles are the last bodies and never move, yet MuJoCo would visit each in every pass over
  // the tree. So its loops end with the arm, and each arm places the rest once.
  while (engine_.body_weldid[engine_.nbody - 1] == 0) --engine_.nbody;
  while (engine_.ngeom > 0 && engine_.geom_bodyid[engine_.ngeom - 1] >= engine_.nbody)
    --engine_.ngeom;

  mjOption& option = engine_.opt;
  option.timestep = kStep;
  option.integrator = mjINT_EULER;
  option.solver = mjSOL_NEWTON;
  option.jacobian = mjJAC_DENSE;
  option.iterations = 30;
  option.tolerance = 1e-8;
  option.noslip_iterations = 0;
  option.enableflags = 0;
  // Joint limits are costs, not stops to lean on. With no warm start, a step depends on nothing
  // but its arguments.
  option.disableflags |= mjDSBL_LIMIT | mjDSBL_WARMSTART | mjDSBL_ISLAND | mjDSBL_ACTUATION;

  std::vector<int> depth(engine_.nbody);
  for (int body = 1; body < engine_.nbody; ++body) {
    depth[body] = depth[engine_.body_parentid[body]] + 1;
    if (engine_.body_weldid[body] == 0 || engine_.body_mass[body] == 0) continue;
    weight_ += kEarthGravity * engine_.body_mass[body];
    if (depth[body] > depth[far_body_]) far_body_ = body;
  }
  for (int joint = 0; joint < joint_count(); ++joint) {
    const bool slide = engine_.jnt_type[joint] == mjJNT_SLIDE;
    cruise_speed_[joint] =
        std::min(cruise_speed_[joint], slide ? kMaxSlideCruise : kMaxHingeCruise);
  }
}

Eigen::Index PlanningModel::force_limit_count() const {
  return std::ssize(limited_supports_) + (std::isfinite(scene_.contact_force_limit()) ? 1 : 0);
}

Eigen::VectorXd PlanningModel::ForceShares(int pair_index) const {
  Eigen::VectorXd shares = Eigen::VectorXd::Zero(force_limit_count());
  if (shares.size() == 0 || !pair(pair_index).allowed) return shares;
  if (std::isfinite(scene_.contact_force_limit())) shares[0] = 1 / scene_.contact_force_limit();
  const int support = pair(pair_index).other;
  if (const double limit = scene_.ContactForceLimit(support); std::isfinite(limit)) {
    const auto found =
        std::lower_bound(limited_supports_.begin(), limited_supports_.end(), support);
    shares.tail(limited_supports_.size())[found - limited_supports_.begin()] = 1 / limit;
  }
  return shares;
}

}  // namespace insat
