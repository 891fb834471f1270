#include "core/geometry/arm_model.h"

#include <algorithm>
#include <vector>

#include "core/model/errors.h"
#include "core/model/spec_access.h"

namespace insat {
namespace {

// Copies row `index` of one of mjModel's arrays.
template <std::size_t kWidth>
void CopyRow(const double* array, std::ptrdiff_t index, double (&to)[kWidth]) {
  std::copy_n(array + kWidth * index, kWidth, to);
}

void CopyJoint(const mjModel& scene, std::ptrdiff_t index, mjsJoint& joint) {
  joint.type = static_cast<mjtJoint>(scene.jnt_type[index]);
  CopyRow(scene.jnt_pos, index, joint.pos);
  CopyRow(scene.jnt_axis, index, joint.axis);
  joint.ref = scene.qpos0[index];
  joint.springref = scene.qpos_spring[index];
  joint.stiffness[0] = scene.jnt_stiffness[index];
  std::copy_n(scene.jnt_stiffnesspoly + mjNPOLY * index, mjNPOLY, joint.stiffness + 1);
  joint.damping[0] = scene.dof_damping[index];
  std::copy_n(scene.dof_dampingpoly + mjNPOLY * index, mjNPOLY, joint.damping + 1);
  joint.armature = scene.dof_armature[index];
  joint.frictionloss = scene.dof_frictionloss[index];
  CopyRow(scene.dof_solref, index, joint.solref_friction);
  CopyRow(scene.dof_solimp, index, joint.solimp_friction);
}

void CopyBody(const mjModel& scene, int index, mjsBody& body) {
  CopyRow(scene.body_pos, index, body.pos);
  CopyRow(scene.body_quat, index, body.quat);
  body.explicitinertial = true;
  body.mass = scene.body_mass[index];
  CopyRow(scene.body_ipos, index, body.ipos);
  CopyRow(scene.body_iquat, index, body.iquat);
  CopyRow(scene.body_inertia, index, body.inertia);
  for (int i = 0; i < scene.body_jntnum[index]; ++i) {
    CopyJoint(scene, scene.body_jntadr[index] + i, *mjs_addJoint(&body, nullptr));
  }
}

mjsGeom& AddMarker(mjsBody* body) {
  mjsGeom& geom = *mjs_addGeom(body, nullptr);
  geom.size[0] = 1;
  geom.contype = geom.conaffinity = 0;
  return geom;
}

}  // namespace

ModelPtr ExtractArm(const mjModel& scene) {
  auto count = static_cast<int>(scene.nbody);
  while (count > 1 && !IsJointed(scene, count - 1)) --count;

  const SpecPtr spec(mj_makeSpec());
  spec->compiler.degree = false;
  spec->compiler.usethread = false;
  spec->compiler.inertiafromgeom = mjINERTIAFROMGEOM_FALSE;
  spec->option = scene.opt;
  spec->option.enableflags = 0;
  spec->memory = scene.narena;
  std::vector<mjsBody*> bodies = Bodies(*spec);
  for (int body = 1; body < count; ++body) {
    bodies.push_back(mjs_addBody(bodies[scene.body_parentid[body]], nullptr));
    CopyBody(scene, body, *bodies.back());
  }
  for (int geom = 0; geom < scene.ngeom && scene.geom_bodyid[geom] < count; ++geom) {
    mjsGeom& marker = AddMarker(bodies[scene.geom_bodyid[geom]]);
    CopyRow(scene.geom_pos, geom, marker.pos);
    CopyRow(scene.geom_quat, geom, marker.quat);
  }
  AddMarker(mjs_addBody(bodies[0], nullptr));

  ModelPtr arm(mj_compile(spec.get(), nullptr));
  if (!arm) throw EngineError(mjs_getError(spec.get()));
  return arm;
}

}  // namespace insat
