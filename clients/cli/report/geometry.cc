#include "clients/cli/report/geometry.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <map>
#include <set>
#include <span>

#include "clients/cli/report/json_list.h"
#include "clients/cli/report/thinning.h"
#include "core/model/mujoco_arrays.h"
#include "system/base64.h"

namespace insat {
namespace {

// Over the whole scene. A face takes about 24 bytes of the page, and a point 16.
constexpr std::size_t kMaxDrawnFaces = 300'000;
constexpr std::size_t kMaxDrawnPoints = 150'000;
// Of the stand-in for a mesh, at which the page casts thousands of rays to choose its first view.
constexpr std::size_t kMaxSketchFaces = 1000;
constexpr double kPointMassRadius = 0.015;  // m, of the ball that marks a payload with no shape.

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

int BodyNamed(const mjModel& model, const std::string& name) {
  return mj_name2id(&model, mjOBJ_BODY, name.c_str());
}

Json::Value ShapeInBody(const char* kind, const char* role, int body) {
  Json::Value shape;
  shape["shape"] = kind;
  shape["role"] = role;
  shape["body"] = body;
  return shape;
}

// The array's bytes in base64, which is far shorter than its numbers are in JSON.
template <typename Element>
std::string Packed(const std::vector<Element>& array) {
  static_assert(std::endian::native == std::endian::little, "as browsers read typed arrays");
  return ToBase64({reinterpret_cast<const char*>(array.data()), array.size() * sizeof(Element)});
}

Json::Value PackedMesh(const ThinnedMesh& mesh) {
  Json::Value packed;
  packed["vertices"] = Packed(mesh.vertices);
  packed["faces"] = Packed(mesh.faces);
  return packed;
}

std::vector<Triangle> TrianglesOfAsset(const mjModel& model, int asset) {
  const int* corner = model.mesh_face + 3L * model.mesh_faceadr[asset];
  const float* vertices = model.mesh_vert + 3L * model.mesh_vertadr[asset];
  std::vector<Triangle> triangles(model.mesh_facenum[asset]);
  for (Triangle& triangle : triangles) {
    for (Point& point : triangle) std::copy_n(vertices + 3L * *corner++, 3, point.begin());
  }
  return triangles;
}

// Lists a scene's shapes as its user drew them, and not as the convex parts that cover them.
class ShapeList {
 public:
  ShapeList(const Scene& scene, const std::set<std::string>& loose)
      : scene_(scene), model_(scene.model()), loose_(loose) {
    std::set<int> cloud_bodies;
    for (const SensedCloud& cloud : scene.parts().clouds) {
      cloud_bodies.insert(BodyNamed(model_, cloud.body));
    }
    for (int geom = 0; geom < model_.ngeom; ++geom) {
      if (scene.MeshOf(geom) != nullptr || cloud_bodies.contains(model_.geom_bodyid[geom]))
        continue;
      AddGeom(geom);
    }
    for (const DrawnMesh& mesh : scene.parts().meshes) AddDrawnMesh(mesh);
    AddPayloadsWithNoShape();
    AddClouds();
    PackMeshes();
  }

  const Json::Value& json() const { return json_; }

 private:
  struct ListedMesh {
    std::string body;
    std::shared_ptr<const std::vector<Triangle>> triangles;
  };

  const char* GeomRole(int geom) const {
    const int body = model_.geom_bodyid[geom];
    if (std::ranges::count(scene_.payload_bodies(), body) > 0) return "payload";
    if (scene_.Moves(geom) || IsRobotBase(model_, body)) return "robot";
    if (loose_.contains(scene_.BodyName(geom))) return "payload";
    return scene_.MayTouch(geom) ? "support" : "keepOff";
  }

  Json::Value& Add(Json::Value shape) { return json_["geoms"].append(std::move(shape)); }

  int ListMesh(ListedMesh mesh) {
    meshes_.push_back(std::move(mesh));
    return static_cast<int>(meshes_.size()) - 1;
  }

  int ListAssetOf(int geom) {
    const int asset = model_.geom_dataid[geom];
    if (!listed_assets_.contains(asset)) {
      listed_assets_[asset] = ListMesh(
          {scene_.BodyName(geom),
           std::make_shared<const std::vector<Triangle>>(TrianglesOfAsset(model_, asset))});
    }
    return listed_assets_[asset];
  }

  void AddGeom(int geom) {
    const int type = model_.geom_type[geom];
    Json::Value& shape =
        Add(ShapeInBody(ShapeName(type), GeomRole(geom), model_.geom_bodyid[geom]));
    shape["size"] = JsonRows(model_.geom_size, 3, geom);
    shape["position"] = JsonRows(model_.geom_pos, 3, geom);
    shape["orientation"] = JsonRows(model_.geom_quat, 4, geom);
    if (type == mjGEOM_MESH) shape["mesh"] = ListAssetOf(geom);
    if (type == mjGEOM_HFIELD) {
      const int asset = model_.geom_dataid[geom];
      shape["size"] = JsonRows(model_.hfield_size, 4, asset);
      shape["columns"] = model_.hfield_ncol[asset];
      shape["heights"] = JsonRows(model_.hfield_data + model_.hfield_adr[asset],
                                  model_.hfield_ncol[asset], 0, model_.hfield_nrow[asset]);
    }
  }

  void AddDrawnMesh(const DrawnMesh& mesh) {
    const int body = BodyNamed(model_, mesh.body);
    const char* role = GeomRole(model_.body_geomadr[body] + mesh.first_geom);
    Add(ShapeInBody("mesh", role, body))["mesh"] = ListMesh({mesh.body, mesh.triangles});
  }

  void AddPayloadsWithNoShape() {
    for (const int body : scene_.payload_bodies()) {
      if (model_.body_geomnum[body] > 0) continue;
      Json::Value& shape = Add(ShapeInBody("sphere", "payload", body));
      shape["size"].append(kPointMassRadius);
      shape["position"] = JsonRows(model_.body_ipos, 3, body);
    }
  }

  void AddClouds() {
    std::vector<std::size_t> counts;
    for (const SensedCloud& cloud : scene_.parts().clouds) counts.push_back(cloud.points->size());
    const std::size_t limit = FairShare(counts, kMaxDrawnPoints);
    for (const SensedCloud& cloud : scene_.parts().clouds) {
      const ThinnedCloud thinned = ThinCloud(*cloud.points, limit);
      Json::Value& shape = Add(ShapeInBody("points", "cloud", BodyNamed(model_, cloud.body)));
      shape["points"] = Packed(thinned.points);
      shape["size"].append(std::max(cloud.radius, thinned.spacing / 2));
      if (thinned.spacing == 0) continue;
      json_["drawingNotes"].append(fmt::format(
          R"(This page draws {} of the {} points of "{}", one in each cube of {:.1f} )"
          "mm. Only the drawing is thinned.",
          thinned.points.size(), cloud.points->size(), cloud.body, 1000 * thinned.spacing));
    }
  }

  void PackMeshes() {
    std::vector<std::size_t> counts;
    counts.reserve(meshes_.size());
    for (const ListedMesh& mesh : meshes_) counts.push_back(mesh.triangles->size());
    const std::size_t limit = FairShare(counts, kMaxDrawnFaces);
    for (const auto& [body, triangles] : meshes_) {
      const ThinnedMesh thinned = ThinMesh(*triangles, limit);
      Json::Value& mesh = json_["meshes"].append(PackedMesh(thinned));
      if (thinned.faces.size() > kMaxSketchFaces) {
        mesh["sketch"] = PackedMesh(ThinMesh(*triangles, kMaxSketchFaces));
      }
      if (thinned.spacing == 0) continue;
      json_["drawingNotes"].append(
          fmt::format(R"(This page draws a mesh of "{}" with {} faces in place of {}, and loses )"
                      "detail under {:.1f} mm. Only the drawing is thinned.",
                      body, thinned.faces.size(), triangles->size(), 1000 * thinned.spacing));
    }
  }

  const Scene& scene_;
  const mjModel& model_;
  const std::set<std::string>& loose_;
  Json::Value json_;
  std::vector<ListedMesh> meshes_;
  std::map<int, int> listed_assets_;  // By mesh of the mjModel, its place in `meshes_`.
};

}  // namespace

Json::Value DescribeShapes(const Scene& scene, const std::set<std::string>& loose) {
  return ShapeList(scene, loose).json();
}

Json::Value BodyNameList(const mjModel& model) {
  Json::Value names(Json::arrayValue);
  for (int body = 0; body < model.nbody; ++body) {
    const char* name = mj_id2name(&model, mjOBJ_BODY, body);
    names.append(name != nullptr ? name : "");
  }
  return names;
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
