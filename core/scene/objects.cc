#include "core/scene/objects.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/model/engine_setup.h"
#include "core/model/errors.h"
#include "core/model/names.h"
#include "core/model/spec_access.h"

namespace insat {
namespace {

constexpr int kEveryContactType = 0x7FFFFFFF;
constexpr double kMaxMeshSize = 30;  // m, across.

std::string ObstacleField(std::size_t index) { return fmt::format("scene.obstacles[{}]", index); }

// Undoes whatever the model's <default> did to a new geom.
void ResetGeom(mjsGeom& geom) {
  mjsGeom plain;
  mjs_defaultGeom(&plain);
  plain.element = geom.element;
  plain.material = geom.material;
  plain.hfieldname = geom.hfieldname;
  plain.meshname = geom.meshname;
  plain.userdata = geom.userdata;
  plain.plugin = geom.plugin;
  plain.info = geom.info;
  geom = plain;
  for (mjString* name : {geom.hfieldname, geom.meshname}) mjs_setString(name, "");
}

// Gives a geom its shape.
struct ShapeSetter {
  void operator()(const Box& box) const {
    Set(mjGEOM_BOX, {box.size[0] / 2, box.size[1] / 2, box.size[2] / 2});
  }
  void operator()(const Sphere& sphere) const { Set(mjGEOM_SPHERE, {sphere.radius}); }
  void operator()(const Cylinder& rod) const { Set(mjGEOM_CYLINDER, {rod.radius, rod.length / 2}); }
  void operator()(const Capsule& rod) const { Set(mjGEOM_CAPSULE, {rod.radius, rod.length / 2}); }
  void operator()(const Mesh& shape) const {
    if (assets == nullptr) return Set(mjGEOM_SPHERE, {1});
    mjsMesh& mesh = *mjs_addMesh(mjs_getSpec(geom.element), nullptr);
    mjs_setName(mesh.element, field.c_str());
    std::ranges::copy(shape.scale, mesh.scale);
    mesh.inertia = mjMESH_INERTIA_CONVEX;
    mesh.maxhullvert = -1;
    assets->LoadMesh(mesh, field + ".mesh", shape.path, shape.data);
    geom.type = mjGEOM_MESH;
    mjs_setString(geom.meshname, field.c_str());
  }
  void Set(mjtGeom type, const std::array<double, 3>& size) const {
    geom.type = type;
    std::ranges::copy(size, geom.size);
  }

  mjsGeom& geom;
  const std::string& field;
  Assets* assets;  // Null if a sphere is to stand in for a mesh.
};

mjsGeom& AddObject(mjsBody* parent, const std::string& field, const std::string& name,
                   const Shape& shape, const Placement& placement, Assets* assets) {
  mjsBody& body = *mjs_addBody(parent, nullptr);
  mjs_setName(body.element, name.c_str());
  std::ranges::copy(placement.position, body.pos);
  // Scaled first, so that MuJoCo's normalisation neither overflows nor takes it for zero.
  const Eigen::Vector4d orientation(placement.orientation.data());
  Eigen::Vector4d::Map(body.quat) = orientation / orientation.cwiseAbs().maxCoeff();
  mjsGeom& geom = *mjs_addGeom(&body, nullptr);
  ResetGeom(geom);
  geom.contype = geom.conaffinity = kEveryContactType;
  std::visit(ShapeSetter{geom, field, assets}, shape);
  return geom;
}

// MuJoCo works out a body's principal axes, and checks them, when it compiles a model of that body.
UnitInertia CompileAlone(mjSpec& alone, const Assets& assets, const char* field) {
  alone.memory = 1 << 16;
  const ModelPtr model(mj_compile(&alone, assets.vfs()));
  if (!model) throw InvalidInput(field, DescribeEngineError(mjs_getError(&alone)));
  UnitInertia inertia;
  std::copy_n(&model->body_ipos[3], 3, inertia.center.begin());
  std::copy_n(&model->body_iquat[4], 4, inertia.axes.begin());
  std::copy_n(&model->body_inertia[3], 3, inertia.moments.begin());
  return inertia;
}

UnitInertia WeighShape(const Shape& shape) {
  const SpecPtr alone(mj_makeSpec());
  Assets assets(std::numeric_limits<std::size_t>::max());
  AddObject(Bodies(*alone).front(), "scene.payload", kPayloadBody, shape, {}, &assets).mass = 1;
  return CompileAlone(*alone, assets, "scene.payload");
}

// States the payload's inertia outright, so that of the model's compiler settings only its
// InertiaFloor applies.
void SetPayloadInertia(mjsBody& body, const Payload& payload, UnitInertia shape) {
  std::ranges::copy(payload.center_of_mass.value_or(shape.center), body.ipos);
  for (double& moment : shape.moments) moment *= payload.mass;
  if (payload.inertia) {
    const SpecPtr alone(mj_makeSpec());
    mjsBody& stated = *mjs_addBody(Bodies(*alone).front(), nullptr);
    mjs_setName(stated.element, kPayloadBody);
    stated.explicitinertial = true;
    stated.mass = payload.mass;
    std::ranges::copy(body.ipos, stated.ipos);
    std::ranges::copy(*payload.inertia, stated.fullinertia);
    shape = CompileAlone(*alone, Assets(0), "scene.payload.inertia");
  }
  body.explicitinertial = true;
  body.mass = payload.mass;
  std::ranges::copy(shape.axes, body.iquat);
  std::ranges::copy(shape.moments, body.inertia);
}

// Returns its body, which has no mass yet.
mjsBody& AddPayload(mjSpec& model, const Payload& payload, Assets* assets) {
  RequireKnownName("scene.payload.link", payload.link, "link", BodyNames(model));
  mjsBody* link = mjs_findBody(&model, payload.link.c_str());
  if (!IsMoving(link)) {
    throw InvalidInput("scene.payload.link",
                       fmt::format(R"(no planned joint moves "{}")", payload.link));
  }
  if (mjs_findBody(&model, kPayloadBody) != nullptr) {
    throw InvalidInput("scene.payload", R"(the model already has a body named "payload")");
  }
  mjsGeom& geom =
      AddObject(link, "scene.payload", kPayloadBody, payload.shape, payload.placement, assets);
  geom.mass = 0;
  return *mjs_getParent(geom.element);
}

void CheckMeshSize(const mjModel& model, const std::string& field) {
  const int mesh = mj_name2id(&model, mjOBJ_MESH, field.c_str());
  if (mesh < 0) return;
  const Eigen::Map<const Eigen::Matrix3Xf> vertices(
      model.mesh_vert + std::ptrdiff_t{3} * model.mesh_vertadr[mesh], 3, model.mesh_vertnum[mesh]);
  const double across = (vertices.rowwise().maxCoeff() - vertices.rowwise().minCoeff()).maxCoeff();
  if (across <= kMaxMeshSize) return;
  throw InvalidInput(field + ".mesh",
                     fmt::format("is {:.4g} m across, over the limit of {:g} m. It looks like "
                                 "millimetres: set scale to [0.001, 0.001, 0.001]",
                                 across, kMaxMeshSize));
}

void AddObstacles(mjSpec& model, const SceneSpec& spec, Assets* assets,
                  std::vector<std::string>& notes) {
  mjsBody* world = mjs_asBody(mjs_firstElement(&model, mjOBJ_BODY));
  std::vector<std::string> taken = BodyNames(model);
  for (std::size_t i = 0; i < spec.obstacles.size(); ++i) {
    const Obstacle& obstacle = spec.obstacles[i];
    if (std::ranges::find(taken, obstacle.name) != taken.end()) {
      throw InvalidInput(
          ObstacleField(i) + ".name",
          fmt::format(R"("{}" is already the name of a body or an obstacle)", obstacle.name));
    }
    taken.push_back(obstacle.name);
    mjsGeom& geom = AddObject(world, ObstacleField(i), obstacle.name, obstacle.shape,
                              obstacle.placement, assets);
    geom.friction[0] = obstacle.friction;
    geom.priority = 1;
    if (std::holds_alternative<Mesh>(obstacle.shape)) {
      notes.push_back(fmt::format(R"("{}" is a mesh, so it collides as its convex hull, with any )"
                                  "hollow filled in. Send a hollow object as several convex parts.",
                                  obstacle.name));
    }
  }
}

}  // namespace

UnitInertia AddObjects(mjSpec& model, const SceneSpec& spec, Assets& assets,
                       std::vector<std::string>& notes) {
  UnitInertia shape;
  if (spec.payload) {
    mjsBody& body = AddPayload(model, *spec.payload, &assets);
    shape = WeighShape(spec.payload->shape);
    SetPayloadInertia(body, *spec.payload, shape);
  }
  AddObstacles(model, spec, &assets, notes);
  return shape;
}

void AddObjectsWithoutMeshes(mjSpec& model, const SceneSpec& spec, const SceneOrigins& earlier,
                             std::vector<std::string>& notes) {
  if (const std::optional<Payload>& payload = spec.payload) {
    mjsBody& body = AddPayload(model, *payload, nullptr);
    const bool is_mesh = std::holds_alternative<Mesh>(payload->shape);
    SetPayloadInertia(body, *payload, is_mesh ? earlier.payload_shape : WeighShape(payload->shape));
    body.mass = std::max(body.mass, earlier.floor.mass);
    for (double& moment : body.inertia) moment = std::max(moment, earlier.floor.moment);
  }
  AddObstacles(model, spec, nullptr, notes);
}

std::vector<int> ObjectBodies(const mjModel& model, const SceneSpec& spec, bool only_meshes) {
  std::vector<int> bodies;
  const auto add = [&](const char* name, const Shape& shape) {
    if (only_meshes && !std::holds_alternative<Mesh>(shape)) return;
    bodies.push_back(mj_name2id(&model, mjOBJ_BODY, name));
  };
  if (spec.payload) add(kPayloadBody, spec.payload->shape);
  for (const Obstacle& obstacle : spec.obstacles) add(obstacle.name.c_str(), obstacle.shape);
  return bodies;
}

void CheckObjectMeshSizes(const mjModel& model, const SceneSpec& spec) {
  CheckMeshSize(model, "scene.payload");
  for (std::size_t i = 0; i < spec.obstacles.size(); ++i) CheckMeshSize(model, ObstacleField(i));
}

}  // namespace insat
