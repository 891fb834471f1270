#include "core/scene/compile.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/scene/engine.h"
#include "core/scene/errors.h"
#include "core/scene/joints.h"
#include "core/scene/model_document.h"
#include "core/scene/spec_access.h"

namespace insat {
namespace {

void AddShape(mjsBody* parent, const std::string& name, const Shape& shape, const Placement& at,
              mjsGeom** out) {
  mjsBody* body = mjs_addBody(parent, nullptr);
  mjs_setName(body->element, name.c_str());
  std::ranges::copy(at.position, body->pos);
  std::ranges::copy(at.orientation, body->quat);
  const SpecPtr blank(mj_makeSpec());
  mjsGeom* geom = *out = mjs_addGeom(body, nullptr);
  mjsGeom plain = *mjs_getSpecDefault(blank.get())->geom;
  plain.element = geom->element;
  plain.material = geom->material;
  plain.hfieldname = geom->hfieldname;
  plain.meshname = geom->meshname;
  plain.userdata = geom->userdata;
  plain.plugin = geom->plugin;
  plain.info = geom->info;
  *geom = plain;
  geom->contype = geom->conaffinity = 0x7FFFFFFF;
  if (const auto* box = std::get_if<Box>(&shape)) {
    geom->type = mjGEOM_BOX;
    for (int i = 0; i < 3; ++i) geom->size[i] = box->size[i] / 2;
  } else if (const auto* sphere = std::get_if<Sphere>(&shape)) {
    geom->size[0] = sphere->radius;
  } else if (const auto* cylinder = std::get_if<Cylinder>(&shape)) {
    geom->type = mjGEOM_CYLINDER;
    geom->size[0] = cylinder->radius;
    geom->size[1] = cylinder->length / 2;
  } else if (const auto* capsule = std::get_if<Capsule>(&shape)) {
    geom->type = mjGEOM_CAPSULE;
    geom->size[0] = capsule->radius;
    geom->size[1] = capsule->length / 2;
  }
}

const mjsBody* RootOf(const mjsBody* body) {
  const mjsBody* parent = mjs_getParent(body->element);
  return parent == nullptr || mjs_getParent(parent->element) == nullptr ? body : RootOf(parent);
}

}  // namespace

Scene CompileScene(const SceneSpec& spec, const SceneLimits& limits) {
  ConfigureEngine();
  const FileLookup lookup = [&](const std::string& key) {
    const auto found = spec.model.files.find(key);
    return found == spec.model.files.end() ? nullptr : &found->second;
  };
  const ModelDocument document = ReadModelDocument(spec.model.path, lookup, limits);
  mjVFS vfs;
  mj_defaultVFS(&vfs);
  const std::unique_ptr<mjVFS, void (*)(mjVFS*)> vfs_owner(&vfs, mj_deleteVFS);
  for (const auto& [name, xml] : document.submodels) {
    mj_addBufferVFS(&vfs, name.c_str(), xml.data(), static_cast<int>(xml.size()));
  }
  for (const auto& [name, keys] : document.assets) {
    const auto key = std::ranges::find_if(keys, lookup);
    if (key == keys.end()) throw InvalidInput("scene.model.files", keys.front() + " is missing");
    mj_addBufferVFS(&vfs, name.c_str(), lookup(*key)->data(),
                    static_cast<int>(lookup(*key)->size()));
  }
  std::array<char, 1000> error = {};
  const SpecPtr model(mj_parseXMLString(document.xml.c_str(), &vfs, error.data(), error.size()));
  if (!model) throw InvalidInput("scene.model", error.data());
  if (document.is_urdf) {
    model->option.integrator = mjINT_IMPLICITFAST;
    model->option.cone = mjCONE_ELLIPTIC;
  }
  model->option.disableflags |= mjDSBL_AUTORESET;
  model->compiler.fusestatic = false;
  if (model->compiler.inertiafromgeom == mjINERTIAFROMGEOM_FALSE) {
    model->compiler.inertiafromgeom = mjINERTIAFROMGEOM_AUTO;
  }
  model->memory = 4 << 20;
  const std::vector<mjsBody*> bodies = Bodies(*model);
  for (std::size_t i = 0; i < bodies.size(); ++i) {
    if (NameOf(bodies[i]).empty())
      mjs_setName(bodies[i]->element, fmt::format("body_{}", i).c_str());
    bodies[i]->gravcomp = 0;
  }
  Scene::Parts parts;
  const auto joints = KeepPlannedJoints(*model, spec.joints, document.velocity_limits, parts.notes);
  for (const mjsBody* link : bodies) {
    if (!HasJoint(link) || IsMoving(mjs_getParent(link->element))) continue;
    for (const mjsBody* base : bodies) {
      if (IsMoving(base) || RootOf(base) != RootOf(link)) continue;
      mjsExclude* exclude = mjs_addExclude(model.get());
      mjs_setString(exclude->bodyname1, NameOf(base).c_str());
      mjs_setString(exclude->bodyname2, NameOf(link).c_str());
    }
  }
  mjsGeom* geom = nullptr;
  for (const Obstacle& obstacle : spec.obstacles) {
    AddShape(bodies[0], obstacle.name, obstacle.shape, obstacle.placement, &geom);
    geom->friction[0] = obstacle.friction;
    geom->priority = 1;
  }
  if (spec.payload) {
    mjsBody* link = mjs_findBody(model.get(), spec.payload->link.c_str());
    if (link == nullptr) throw InvalidInput("scene.payload.link", "there is no such body");
    AddShape(link, "payload", spec.payload->shape, spec.payload->placement, &geom);
    geom->mass = spec.payload->mass;
  }
  parts.model.reset(mj_compile(model.get(), &vfs));
  if (!parts.model) throw InvalidInput("scene.model", mjs_getError(model.get()));

  const mjModel& m = *parts.model;
  JointLimits& l = parts.limits;
  l.upper = l.velocity = l.acceleration = l.torque = Eigen::VectorXd::Constant(m.njnt, INFINITY);
  l.lower = -l.upper;
  for (const JointSpec& joint : joints) {
    const int id = mj_name2id(&m, mjOBJ_JOINT, joint.name.c_str());
    parts.request_order.push_back(id);
    l.torque[id] = *joint.torque_limit;
    l.velocity[id] = joint.velocity_limit.value_or(INFINITY);
    l.acceleration[id] = joint.acceleration_limit.value_or(INFINITY);
    if (m.jnt_limited[id]) {
      l.lower[id] = m.jnt_range[2 * id];
      l.upper[id] = m.jnt_range[2 * id + 1];
    }
  }
  parts.contact_force_limit = spec.max_contact_force.value_or(INFINITY);
  for (int g = 0; g < m.ngeom; ++g) {
    const std::string name = m.names + m.name_bodyadr[m.geom_bodyid[g]];
    const auto obstacle = std::ranges::find(spec.obstacles, name, &Obstacle::name);
    const bool found = obstacle != spec.obstacles.end();
    parts.may_touch.push_back(m.body_weldid[m.geom_bodyid[g]] != 0
                                  ? spec.bracing_bodies.empty() ||
                                        std::ranges::count(spec.bracing_bodies, name) > 0
                                  : !found || !obstacle->keep_off);
    parts.geom_force_limits.push_back(found ? obstacle->max_contact_force.value_or(INFINITY)
                                            : INFINITY);
  }
  return Scene(std::move(parts));
}

}  // namespace insat
