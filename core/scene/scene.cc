#include "core/scene/scene.h"

#include <utility>

#include "core/model/engine_setup.h"

namespace insat {

Scene::Scene(Parts parts) : parts_(std::move(parts)) {
  ConfigureEngine();
  parts_.geom_force_limits.resize(model().ngeom, std::numeric_limits<double>::infinity());
}

std::string Scene::JointName(int joint) const { return model().names + model().name_jntadr[joint]; }

std::string Scene::BodyName(int geom) const {
  return model().names + model().name_bodyadr[model().geom_bodyid[geom]];
}

bool Scene::IsEndless(int joint) const {
  return model().jnt_type[joint] == mjJNT_HINGE && !model().jnt_limited[joint];
}

bool Scene::Moves(int geom) const { return model().body_weldid[model().geom_bodyid[geom]] != 0; }

bool Scene::ContactAllowed(int geom_a, int geom_b) const {
  return Moves(geom_a) != Moves(geom_b) && parts_.may_touch[geom_a] && parts_.may_touch[geom_b];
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
