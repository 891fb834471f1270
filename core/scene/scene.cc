#include "core/scene/scene.h"

#include <utility>

#include "core/model/engine_setup.h"

namespace insat {
namespace {

constexpr double kSlideToleranceScale = 0.25;  // m/rad

}  // namespace

Scene::Scene(Parts parts) : parts_(std::move(parts)) {
  ConfigureEngine();
  parts_.geom_force_limits.resize(model().ngeom, std::numeric_limits<double>::infinity());
  if (parts_.limits.jerk.size() == 0) {
    parts_.limits.jerk.setConstant(joint_count(), std::numeric_limits<double>::infinity());
  }
  parts_.may_touch.resize(model().ngeom);
  collision_pairs_ = ListCollisionPairs(model(), parts_.may_touch, parts_.unsimulated_pairs);
}

Scene::Parts Scene::CopyParts() const {
  const auto& [own_model, limits, request_order, may_touch, notes, force_limit, geom_force_limits,
               unsimulated_pairs, origins, uncertainty] = parts_;
  return {CopyAllButMeshes(*own_model),
          limits,
          request_order,
          may_touch,
          notes,
          force_limit,
          geom_force_limits,
          unsimulated_pairs,
          origins,
          uncertainty};
}

std::string Scene::JointName(int joint) const { return model().names + model().name_jntadr[joint]; }

std::string Scene::BodyName(int geom) const {
  return model().names + model().name_bodyadr[model().geom_bodyid[geom]];
}

bool Scene::IsEndless(int joint) const {
  return model().jnt_type[joint] == mjJNT_HINGE && !model().jnt_limited[joint];
}

Eigen::VectorXd Scene::tolerance_scale() const { return ByJointType(1, kSlideToleranceScale); }

Eigen::VectorXd Scene::ByJointType(double hinge, double slide) const {
  Eigen::VectorXd figures(joint_count());
  for (int joint = 0; joint < joint_count(); ++joint) {
    figures[joint] = model().jnt_type[joint] == mjJNT_SLIDE ? slide : hinge;
  }
  return figures;
}

bool Scene::Moves(int geom) const { return model().body_weldid[model().geom_bodyid[geom]] != 0; }

bool Scene::ContactAllowed(int geom_a, int geom_b) const {
  return MayLean(model(), parts_.may_touch, geom_a, geom_b);
}

double Scene::ContactForceLimit(int geom) const { return parts_.geom_force_limits[geom]; }

Eigen::VectorXd Scene::ToModelOrder(const Eigen::VectorXd& in_request_order) const {
  Eigen::VectorXd result(joint_count());
  result(request_order()) = in_request_order;
  return result;
}

Eigen::VectorXd Scene::ToRequestOrder(const Eigen::VectorXd& in_model_order) const {
  return in_model_order(request_order());
}

}  // namespace insat
