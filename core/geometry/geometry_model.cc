#include "core/geometry/geometry_model.h"

#include <algorithm>

#include "core/model/mujoco_arrays.h"

namespace insat {
namespace {

constexpr double kMinLever = 0.05;  // m: keeps a bare spindle from seeming free to turn.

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

}  // namespace

GeometryModel::GeometryModel(const Scene& scene, double clearance)
    : scene_(scene),
      tree_(scene.model()),
      contact_pairs_(scene, clearance),
      pair_table_(scene.model(), tree_, contact_pairs_),
      lever_(Levers(scene.model())) {}

}  // namespace insat
