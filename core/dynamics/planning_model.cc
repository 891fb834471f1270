#include "core/dynamics/planning_model.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

#include "core/model/mujoco_arrays.h"

namespace insat {
namespace {

constexpr double kEarthGravity = 9.81;  // m/s²
// Leaves the optimisers room to hurry and to correct.
constexpr double kCruiseShareOfLimit = 0.65;
// Many models state no speed limit, or one that nobody would use near obstacles.
constexpr double kMaxHingeCruise = 1.5;  // rad/s
constexpr double kMaxSlideCruise = 0.5;  // m/s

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
    : GeometryModel(scene, margins.clearance),
      margins_(margins),
      limits_(scene.limits()),
      limited_supports_(LimitedSupports(scene, contact_pairs().pairs)),
      cruise_speed_(kCruiseShareOfLimit * scene.limits().velocity) {
  limits_.torque *= 1 - margins.torque;
  mjModel& engine = mutable_engine();
  mjOption& option = engine.opt;
  option.timestep = kStep;
  option.integrator = mjINT_EULER;
  option.solver = mjSOL_NEWTON;
  option.jacobian = mjJAC_DENSE;
  option.iterations = 30;
  option.tolerance = 1e-8;
  option.noslip_iterations = 0;
  // With no warm start, a step depends on nothing but its arguments.
  option.disableflags |= mjDSBL_WARMSTART | mjDSBL_ISLAND | mjDSBL_ACTUATION;

  // Inertia of step * damping makes the damping implicit, and so stable at any step.
  for (int i = 0; i < engine.nv; ++i) engine.dof_armature[i] += kStep * engine.dof_damping[i];
  mj_setConst(&engine, MakeData(engine).get());

  if ((option.disableflags & mjDSBL_GRAVITY) == 0) gravity_ = Vector3At(option.gravity, 0);
  only_gravity_at_rest_ = mju_isZero(engine.jnt_stiffness, engine.njnt) &&
                          mju_isZero(engine.jnt_stiffnesspoly, mjNPOLY * engine.njnt) &&
                          mju_isZero(option.wind, 3);

  std::vector<int> depth(engine.nbody);
  for (int body = 1; body < engine.nbody; ++body) {
    depth[body] = depth[engine.body_parentid[body]] + 1;
    if (engine.body_weldid[body] == 0 || engine.body_mass[body] == 0) continue;
    weight_ += kEarthGravity * engine.body_mass[body];
    if (depth[body] > depth[far_body_]) far_body_ = body;
  }
  for (int joint = 0; joint < joint_count(); ++joint) {
    const bool slide = engine.jnt_type[joint] == mjJNT_SLIDE;
    cruise_speed_[joint] =
        std::min(cruise_speed_[joint], slide ? kMaxSlideCruise : kMaxHingeCruise);
  }
}

Eigen::Index PlanningModel::force_limit_count() const {
  return std::ssize(limited_supports_) + (std::isfinite(scene().contact_force_limit()) ? 1 : 0);
}

Eigen::VectorXd PlanningModel::ForceShares(int pair_index) const {
  Eigen::VectorXd shares = Eigen::VectorXd::Zero(force_limit_count());
  if (shares.size() == 0 || !pair(pair_index).allowed) return shares;
  if (std::isfinite(scene().contact_force_limit())) shares[0] = 1 / scene().contact_force_limit();
  const int support = pair(pair_index).other;
  if (const double limit = scene().ContactForceLimit(support); std::isfinite(limit)) {
    const auto found =
        std::lower_bound(limited_supports_.begin(), limited_supports_.end(), support);
    shares.tail(limited_supports_.size())[found - limited_supports_.begin()] = 1 / limit;
  }
  return shares;
}

}  // namespace insat
