#include "core/geometry/geometry_model.h"

#include <algorithm>

#include "core/model/mujoco_arrays.h"

namespace insat {
namespace {

constexpr double kMinLever = 0.05;  // m: keeps a bare spindle from seeming free to turn.
constexpr double kMaxStroke = 2;    // m: what a slide with no range, or a longer one, counts for.

double Stroke(const mjModel& model, std::ptrdiff_t slide) {
  if (!model.jnt_limited[slide]) return kMaxStroke;
  const Eigen::Array2d ends = Eigen::Array2d(model.jnt_range + 2 * slide) - model.qpos0[slide];
  return std::min(ends.abs().maxCoeff(), kMaxStroke);
}

Eigen::VectorXd Levers(const mjModel& model) {
  Eigen::VectorXd span = Eigen::VectorXd::Zero(model.nbody);  // Of each body's subtree.
  for (int geom = 0; geom < model.ngeom; ++geom) {
    double& body_span = span[model.geom_bodyid[geom]];
    body_span =
        std::max(body_span, Vector3At(model.geom_pos, geom).norm() + model.geom_rbound[geom]);
  }
  Eigen::VectorXd lever(model.njnt);
  for (auto body = model.nbody - 1; body > 0; --body) {
    // Each joint can carry the subtree farther from the body's origin, for the joints before it.
    for (int i = model.body_jntnum[body] - 1; i >= 0; --i) {
      const std::ptrdiff_t joint = model.body_jntadr[body] + i;
      const double anchor = Vector3At(model.jnt_pos, joint).norm();
      const bool slides = model.jnt_type[joint] == mjJNT_SLIDE;
      lever[joint] = slides ? 1 : std::max(span[body] + anchor, kMinLever);
      span[body] += slides ? Stroke(model, joint) : 2 * anchor;
    }
    double& parent_span = span[model.body_parentid[body]];
    parent_span = std::max(parent_span, Vector3At(model.body_pos, body).norm() + span[body]);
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
