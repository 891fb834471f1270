#include "clients/cli/report/geometry.h"

#include <span>

#include "clients/cli/report/json_list.h"
#include "core/model/mujoco_arrays.h"

namespace insat {
namespace {

// Rows `first` to `first + count` of one of MuJoCo's arrays, as one flat list.
template <typename Number>
Json::Value JsonRows(const Number* array, std::size_t width, std::size_t first,
                     std::size_t count = 1) {
  return JsonList(std::span(array + width * first, width * count));
}

const char* ShapeName(int type) {
  switch (type) {
    case mjGEOM_PLANE:
      return "plane";
    case mjGEOM_HFIELD:
      return "terrain";
    case mjGEOM_SPHERE:
      return "sphere";
    case mjGEOM_CAPSULE:
      return "capsule";
    case mjGEOM_ELLIPSOID:
      return "ellipsoid";
    case mjGEOM_CYLINDER:
      return "cylinder";
    case mjGEOM_MESH:
      return "mesh";
    default:
      return "box";
  }
}

// Does a joint hang from this fixed body, or from one that is fixed to it?
bool IsRobotBase(const mjModel& model, int body) {
  for (int joint = 0; joint < model.njnt; ++joint) {
    if (model.body_rootid[model.jnt_bodyid[joint]] == model.body_rootid[body]) return true;
  }
  return false;
}

const char* GeomRole(const Scene& scene, int geom) {
  if (scene.Moves(geom)) return scene.BodyName(geom) == "payload" ? "payload" : "robot";
  if (IsRobotBase(scene.model(), scene.model().geom_bodyid[geom])) return "robot";
  return scene.parts().may_touch[geom] ? "support" : "keepOff";
}

Json::Value DescribeGeom(const Scene& scene, int geom) {
  const mjModel& model = scene.model();
  Json::Value shape;
  shape["shape"] = ShapeName(model.geom_type[geom]);
  shape["role"] = GeomRole(scene, geom);
  shape["body"] = model.geom_bodyid[geom];
  shape["size"] = JsonRows(model.geom_size, 3, geom);
  shape["position"] = JsonRows(model.geom_pos, 3, geom);
  shape["orientation"] = JsonRows(model.geom_quat, 4, geom);
  const int asset = model.geom_dataid[geom];
  if (model.geom_type[geom] == mjGEOM_MESH) shape["mesh"] = asset;
  if (model.geom_type[geom] == mjGEOM_HFIELD) {
    shape["size"] = JsonRows(model.hfield_size, 4, asset);
    shape["columns"] = model.hfield_ncol[asset];
    shape["heights"] = JsonRows(model.hfield_data + model.hfield_adr[asset],
                                model.hfield_ncol[asset], 0, model.hfield_nrow[asset]);
  }
  return shape;
}

}  // namespace

Json::Value DescribeShapes(const Scene& scene) {
  const mjModel& model = scene.model();
  Json::Value shapes;
  shapes["geoms"] = shapes["meshes"] = Json::arrayValue;
  for (int geom = 0; geom < model.ngeom; ++geom) shapes["geoms"].append(DescribeGeom(scene, geom));
  for (int i = 0; i < model.nmesh; ++i) {
    Json::Value& mesh = shapes["meshes"][i];
    mesh["vertices"] = JsonRows(model.mesh_vert, 3, model.mesh_vertadr[i], model.mesh_vertnum[i]);
    mesh["faces"] = JsonRows(model.mesh_face, 3, model.mesh_faceadr[i], model.mesh_facenum[i]);
  }
  return shapes;
}

Json::Value BodyPoses(const mjModel& model, mjData& data, const Eigen::VectorXd& position) {
  JointArray(model, data.qpos) = position;
  mj_kinematics(&model, &data);
  Json::Value poses(Json::arrayValue);
  for (int body = 0; body < model.nbody; ++body) {
    for (int i = 0; i < 3; ++i) poses.append(data.xpos[3 * body + i]);
    for (int i = 0; i < 4; ++i) poses.append(data.xquat[4 * body + i]);
  }
  return poses;
}

}  // namespace insat
