#include "core/geometry/contact_pairs.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <optional>
#include <set>
#include <span>

#include "core/model/mujoco_arrays.h"

namespace insat {
namespace {

using Eigen::AlignedBox3d;
using Eigen::Vector3d;

constexpr double kUnbounded = std::numeric_limits<double>::infinity();
// m: how far beyond the arm's reach a geom is still sensed.
constexpr double kReachSlack = 0.1;

BoundingCapsule FitCapsule(const mjModel& model, int geom) {
  const Vector3d size = Vector3At(model.geom_size, geom);
  const Vector3d extent = Vector3At(model.geom_aabb, 2L * geom + 1);
  BoundingCapsule capsule{.center = Vector3At(model.geom_aabb, 2L * geom), .axis = 2};
  const int type = model.geom_type[geom];
  if (type == mjGEOM_SPHERE || type == mjGEOM_CAPSULE || type == mjGEOM_CYLINDER) {
    capsule.radius = size[0];
    capsule.half_length = type == mjGEOM_SPHERE ? 0 : size[1];
    return capsule;
  }
  extent.maxCoeff(&capsule.axis);
  Eigen::Matrix3Xd corners = extent;  // By symmetry, one corner stands for a box's eight.
  if (type == mjGEOM_MESH) {
    const int mesh = model.geom_dataid[geom];
    const Eigen::Map<const Eigen::Matrix3Xf> vertices(
        model.mesh_vert + 3L * model.mesh_vertadr[mesh], 3, model.mesh_vertnum[mesh]);
    corners = vertices.cast<double>().colwise() - capsule.center;
  }
  const Eigen::ArrayXd along = corners.row(capsule.axis).transpose().cwiseAbs();
  corners.row(capsule.axis).setZero();
  const Eigen::ArrayXd across = corners.colwise().squaredNorm().transpose();
  capsule.radius = std::sqrt(across.maxCoeff());
  capsule.half_length = std::max(0.0, (along - (across.maxCoeff() - across).sqrt()).maxCoeff());
  return capsule;
}

AlignedBox3d WorldBounds(const mjModel& model, const mjData& data, int geom) {
  if (model.geom_type[geom] == mjGEOM_PLANE) {
    return {Vector3d::Constant(-kUnbounded), Vector3d::Constant(kUnbounded)};
  }
  const auto rotation = RotationAt(data.geom_xmat, geom);
  const Vector3d center =
      Vector3At(data.geom_xpos, geom) + rotation * Vector3At(model.geom_aabb, 2L * geom);
  const Vector3d extent = rotation.cwiseAbs() * Vector3At(model.geom_aabb, 2L * geom + 1);
  return {center - extent, center + extent};
}

// A ball that holds a moving geom in any pose.
struct Reach {
  Vector3d center;
  double radius = 0;
};

// Adds up the links from the base.
Reach ReachOf(const mjModel& model, const mjData& data, int geom) {
  double radius = Vector3At(model.geom_pos, geom).norm() + model.geom_rbound[geom];
  int body = model.geom_bodyid[geom];
  for (; model.body_weldid[body] != 0; body = model.body_parentid[body]) {
    radius += Vector3At(model.body_pos, body).norm();
    for (int i = 0; i < model.body_jntnum[body]; ++i) {
      const int joint = model.body_jntadr[body] + i;
      if (model.jnt_type[joint] == mjJNT_SLIDE) radius = kUnbounded;
      radius += 2 * Vector3At(model.jnt_pos, joint).norm();
    }
  }
  return {Vector3At(data.xpos, body), radius};
}

// The model's <pair> and <exclude> elements, for looking up.
struct Overrides {
  explicit Overrides(const mjModel& model)
      : excludes(model.exclude_signature, model.exclude_signature + model.nexclude) {
    for (int i = 0; i < model.npair; ++i) {
      pairs.emplace(std::minmax(model.pair_geom1[i], model.pair_geom2[i]), i);
    }
  }

  std::map<std::pair<int, int>, int> pairs;  // By their geoms, the lower first.
  std::set<int> excludes;
};

// MuJoCo's own filters: one rigid piece, parent and child, excludes and contact types.
bool Collide(const mjModel& model, const Overrides& overrides, int a, int b) {
  if ((model.geom_contype[a] & model.geom_conaffinity[b]) == 0 &&
      (model.geom_contype[b] & model.geom_conaffinity[a]) == 0) {
    return false;
  }
  const auto [first, second] = std::minmax(model.geom_bodyid[a], model.geom_bodyid[b]);
  const int weld_a = model.body_weldid[first];
  const int weld_b = model.body_weldid[second];
  const auto parent = [&](int weld) { return model.body_weldid[model.body_parentid[weld]]; };
  const bool related =
      weld_a != 0 && weld_b != 0 && (parent(weld_a) == weld_b || parent(weld_b) == weld_a);
  if (weld_a == weld_b || (related && (model.opt.disableflags & mjDSBL_FILTERPARENT) == 0)) {
    return false;
  }
  return !overrides.excludes.contains((first << 16) + second);
}

// Is this the body that the arm is mounted on? It is fixed, but it is no support.
bool IsBase(const mjModel& model, int body) {
  const std::span links(model.jnt_bodyid, model.njnt);
  return body != 0 && std::any_of(links.begin(), links.end(),
                                  [&](int link) { return model.body_parentid[link] == body; });
}

double MixedFriction(const mjModel& model, int a, int b) {
  const int priority = model.geom_priority[a] - model.geom_priority[b];
  if (priority > 0) b = a;
  if (priority < 0) a = b;
  if (std::max(model.geom_condim[a], model.geom_condim[b]) == 1) return 0;
  const double first = Vector3At(model.geom_friction, a)[0];
  const double second = Vector3At(model.geom_friction, b)[0];
  if (model.opt.fricmix == mjFRICMIX_GEOMETRIC) return std::sqrt(first * second);
  return model.opt.fricmix == mjFRICMIX_MIN ? std::min(first, second) : std::max(first, second);
}

std::optional<ContactPair> MakePair(const Scene& scene, const Overrides& overrides, int geom,
                                    int other) {
  const mjModel& model = scene.model();
  const auto [low, high] = std::minmax(model.geom_type[geom], model.geom_type[other]);
  if (mjCOLLISIONFUNC[low][high] == nullptr) return std::nullopt;
  const auto stated = overrides.pairs.find(std::minmax(geom, other));
  if (stated == overrides.pairs.end() && !Collide(model, overrides, geom, other))
    return std::nullopt;
  const auto simple = [](int type) {
    return type == mjGEOM_SPHERE || type == mjGEOM_CAPSULE || type == mjGEOM_BOX;
  };
  ContactPair pair{
      .geom = geom,
      .other = other,
      .allowed = scene.ContactAllowed(geom, other) && !IsBase(model, model.geom_bodyid[other]),
      .closed_form = low == mjGEOM_PLANE || (simple(low) && simple(high))};
  if (stated != overrides.pairs.end()) {
    const int i = stated->second;
    pair.friction = model.pair_dim[i] == 1 ? 0 : model.pair_friction[5L * i];
    pair.margin = model.pair_margin[i];
    return pair;
  }
  pair.friction = MixedFriction(model, geom, other);
  pair.margin = model.geom_margin[geom] + model.geom_margin[other];
  return pair;
}

}  // namespace

ContactPairs::ContactPairs(const Scene& scene, double clearance) : capsules(scene.model().ngeom) {
  const mjModel& model = scene.model();
  const DataPtr data = MakeData(model);
  mj_kinematics(&model, data.get());
  std::vector<bool> collides(model.ngeom);
  for (int geom = 0; geom < model.ngeom; ++geom) {
    collides[geom] = (model.geom_contype[geom] | model.geom_conaffinity[geom]) != 0;
  }
  for (int i = 0; i < model.npair; ++i) {
    collides[model.pair_geom1[i]] = collides[model.pair_geom2[i]] = true;
  }
  std::vector<Reach> reaches(model.ngeom);
  for (int geom = 0; geom < model.ngeom; ++geom) {
    if (!collides[geom] || !scene.Moves(geom)) continue;
    moving_geoms.push_back(geom);
    capsules[geom] = FitCapsule(model, geom);
    reaches[geom] = ReachOf(model, *data, geom);
  }
  if ((model.opt.disableflags & (mjDSBL_CONTACT | mjDSBL_CONSTRAINT)) != 0) return;

  const Overrides overrides(model);
  for (int other = 0; other < model.ngeom; ++other) {
    if (!collides[other]) continue;
    PairGroup group{.other = other,
                    .fixed = !scene.Moves(other),
                    .bounds = WorldBounds(model, *data, other),
                    .begin = static_cast<int>(pairs.size())};
    for (const int geom : moving_geoms) {
      if (group.fixed ? group.bounds.exteriorDistance(reaches[geom].center) >
                            reaches[geom].radius + clearance + kReachSlack
                      : geom <= other)
        continue;
      std::optional<ContactPair> pair = MakePair(scene, overrides, geom, other);
      if (!pair) continue;
      if (group.fixed && !pair->allowed) pair->margin += clearance;
      group.margin = std::max(group.margin, pair->margin);
      pairs.push_back(*pair);
    }
    group.end = static_cast<int>(pairs.size());
    if (group.end > group.begin) groups.push_back(group);
  }
}

}  // namespace insat
