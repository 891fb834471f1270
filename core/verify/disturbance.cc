#include "core/verify/disturbance.h"

#include <algorithm>
#include <vector>

#include "core/physics/engine.h"

namespace insat {

ModelPtr Disturb(const Scene& scene, const Disturbance& disturbance) {
  ModelPtr model(mj_copyModel(nullptr, &scene.model()));
  if (!model) throw EngineError("no memory for a copy of the model");
  if (const int payload = scene.PayloadBody(); payload >= 0) {
    model->body_mass[payload] *= disturbance.payload_mass;
    Eigen::Vector3d::Map(model->body_inertia + 3L * payload) *= disturbance.payload_mass;
  }
  // A support is a child of the world that carries no part of the arm.
  std::vector<bool> is_support(model->nbody, true);
  for (int joint = 0; joint < model->njnt; ++joint) {
    is_support[model->body_rootid[model->jnt_bodyid[joint]]] = false;
  }
  std::vector<bool> touchable(model->nbody, false);
  for (int geom = 0; geom < model->ngeom; ++geom) {
    model->geom_friction[3L * geom] *= disturbance.friction;
    if (scene.MayTouch(geom)) touchable[model->body_rootid[model->geom_bodyid[geom]]] = true;
  }
  for (int body = 1; body < model->nbody; ++body) {
    if (!is_support[body] || !touchable[body]) continue;
    Eigen::Vector3d::Map(model->body_pos + 3L * body) += Eigen::Vector3d(disturbance.shift.data());
  }
  mj_setConst(model.get(), MakeData(*model).get());
  return model;
}

}  // namespace insat
