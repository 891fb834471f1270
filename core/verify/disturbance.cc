#include "core/verify/disturbance.h"

#include <algorithm>
#include <vector>

#include "core/model/mujoco_arrays.h"
#include "core/parallel/random.h"

namespace insat {
namespace {

// An arm that leans too little, one that presses too hard, and one that slides too fast and sags
// too low to clear an edge.
constexpr std::array<Disturbance, kQuickDisturbances> kCorners = {{
    {1.05, 1.25, {0.001, 0, -0.001}},
    {0.95, 1.25, {0, 0.001, 0.001}},
    {1.05, 0.75, {-0.001, -0.001, 0.001}},
}};

// By body, a sign for each axis of the shift and one for the friction.
Eigen::Array4Xd Toss(int scatter, Eigen::Index bodies) {
  Eigen::Array4Xd signs = Eigen::Array4Xd::Ones(4, bodies);
  if (scatter == 0) return signs;
  Random random = RandomStream(scatter, 0, 0);
  for (double& sign : signs.reshaped()) sign = Uniform(random) < 0.5 ? -1 : 1;
  return signs;
}

}  // namespace

Disturbance NthDisturbance(int index) {
  if (index < kQuickDisturbances) return kCorners[index];
  // In pairs that are each other's opposites.
  const int scattered = index - kQuickDisturbances;
  const double way = scattered % 2 == 0 ? 1 : -1;
  const double shift = 0.001 * way;
  return {1 + 0.05 * way, 1 + 0.25 * way, {shift, shift, shift}, 1 + scattered / 2};
}

std::vector<bool> ShiftedBodies(const Scene& scene) {
  const mjModel& model = scene.model();
  std::vector<bool> shifted(model.nbody, false);
  for (int geom = 0; geom < model.ngeom; ++geom) {
    if (scene.MayTouch(geom)) shifted[model.body_rootid[model.geom_bodyid[geom]]] = true;
  }
  for (int joint = 0; joint < model.njnt; ++joint) {
    shifted[model.body_rootid[model.jnt_bodyid[joint]]] = false;
  }
  shifted[0] = false;
  return shifted;
}

ModelPtr Disturb(const Scene& scene, const Disturbance& disturbance) {
  ModelPtr model = CopyAllButMeshes(scene.model());
  if (const int payload = scene.PayloadBody(); payload >= 0) {
    model->body_mass[payload] *= disturbance.payload_mass;
    Eigen::Vector3d::Map(model->body_inertia + 3L * payload) *= disturbance.payload_mass;
  }
  const Eigen::Array4Xd signs = Toss(disturbance.scatter, model->nbody);
  for (int geom = 0; geom < model->ngeom; ++geom) {
    const int root = model->body_rootid[model->geom_bodyid[geom]];
    model->geom_friction[3L * geom] *= 1 + signs(3, root) * (disturbance.friction - 1);
  }
  const std::vector<bool> shifted = ShiftedBodies(scene);
  for (int body = 1; body < model->nbody; ++body) {
    if (!shifted[body]) continue;
    Eigen::Array3d::Map(model->body_pos + 3L * body) +=
        signs.col(body).head<3>() * Eigen::Array3d(disturbance.shift.data());
  }
  mj_setConst(model.get(), MakeData(*model).get());
  return model;
}

}  // namespace insat
