#pragma once

#include <array>

#include "core/model/mujoco_arrays.h"
#include "core/parallel/random.h"
#include "core/robustness/disturbed_cell.h"

namespace insat {

struct Disturbance {
  double payload_mass;          // A factor.
  double friction;              // A factor.
  std::array<double, 3> shift;  // m, of every support.
  int scatter = 0;              // Unless it is 0, this seeds the signs of each support's errors.
};

inline Disturbance NthDisturbance(int index) {
  constexpr std::array<Disturbance, kQuickDisturbances> kCorners = {{
      {1.05, 1.25, {0.001, 0, -0.001}},
      {0.95, 1.25, {0, 0.001, 0.001}},
      {1.05, 0.75, {-0.001, -0.001, 0.001}},
  }};
  if (index < kQuickDisturbances) return kCorners[index];
  const int scattered = index - kQuickDisturbances;
  const double way = scattered % 2 == 0 ? 1 : -1;
  const double shift = 0.001 * way;
  return {1 + 0.05 * way, 1 + 0.25 * way, {shift, shift, shift}, 1 + scattered / 2};
}

inline ModelPtr Disturb(const Scene& scene, const Disturbance& disturbance) {
  ModelPtr model = CopyAllButMeshes(scene.model());
  if (const int payload = scene.PayloadBody(); payload >= 0) {
    model->body_mass[payload] *= disturbance.payload_mass;
    Eigen::Vector3d::Map(model->body_inertia + 3L * payload) *= disturbance.payload_mass;
  }
  Eigen::Array4Xd signs = Eigen::Array4Xd::Ones(4, model->nbody);
  if (disturbance.scatter != 0) {
    Random random = RandomStream(disturbance.scatter, 0, 0);
    for (double& sign : signs.reshaped()) sign = Uniform(random) < 0.5 ? -1 : 1;
  }
  for (int geom = 0; geom < model->ngeom; ++geom) {
    const int root = model->body_rootid[model->geom_bodyid[geom]];
    model->geom_friction[3L * geom] *= 1 + signs(3, root) * (disturbance.friction - 1);
    if (const int body = ObstacleOf(scene.model(), geom); body > 0 && scene.MayTouch(geom)) {
      Eigen::Array3d::Map(model->body_pos + 3L * body) =
          Vector3At(scene.model().body_pos, body).array() +
          signs.col(body).head<3>() * Eigen::Array3d(disturbance.shift.data());
    }
  }
  mj_setConst(model.get(), MakeData(*model).get());
  return model;
}

}  // namespace insat
