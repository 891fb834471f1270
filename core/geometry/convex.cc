#include "core/geometry/convex.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <utility>

#include "core/model/mujoco_arrays.h"

namespace insat {
namespace {

using Eigen::Vector3d;

constexpr double kGjkTolerance = 1e-7;  // m
constexpr int kMaxGjkIterations = 100;
constexpr double kSameNormal = 0.99;  // The cosine between two normals that share a witness.
// To improve a direction, overlapping shapes are first moved apart along it, to this gap (m).
constexpr double kTrialGap = 1e-3;
constexpr int kMaxDepthIterations = 8;

// The vertices of a mesh's hull, or all of them if MuJoCo has not made one.
std::vector<Vector3d> HullVertices(const mjModel& model, int mesh) {
  const float* all = model.mesh_vert + 3L * model.mesh_vertadr[mesh];
  const int* graph =
      model.mesh_graphadr[mesh] < 0 ? nullptr : model.mesh_graph + model.mesh_graphadr[mesh];
  const int count = graph != nullptr ? graph[0] : model.mesh_vertnum[mesh];
  std::vector<Vector3d> vertices(count);
  for (int i = 0; i < count; ++i) {
    const float* vertex = all + 3L * (graph != nullptr ? graph[2 + count + i] : i);
    vertices[i] = {vertex[0], vertex[1], vertex[2]};
  }
  return vertices;
}

// A point of one core, in the world and in its own frame.
struct CorePoint {
  Vector3d world;
  Vector3d local;
  double sweep_share = 0;
};

CorePoint Farthest(const PlacedShape& placed, const Vector3d& direction) {
  const auto in_frame = [&](const Frame& frame) {
    const Vector3d local = placed.shape.Support(frame.rotation.transpose() * direction);
    return CorePoint{frame.origin + frame.rotation * local, local};
  };
  CorePoint point = in_frame(placed.frame);
  if (!placed.swept_to) return point;
  CorePoint later = in_frame(*placed.swept_to);
  later.sweep_share = 1;
  return later.world.dot(direction) > point.world.dot(direction) ? later : point;
}

// Up to four points of the first core less the second, and the point of their hull that is nearest
// to the origin.
class Simplex {
 public:
  int size() const { return size_; }

  // Adds a point, and keeps only the face that holds the nearest point. In GJK, that face has the
  // new point.
  void Add(const CorePoint& point) {
    points_[size_++] = point;
    const Face face = NearestFace({.corners = {0, 1, 2, 3}, .size = size_});
    size_ = face.size;
    for (int i = 0; i < size_; ++i) points_[i] = points_[face.corners[i]];
    weights_ = face.weights;
    nearest_ = face.nearest;
  }

  const Vector3d& nearest() const { return nearest_; }
  // The first core's part in it.
  void Witness(Separation& separation) const {
    separation.witness.setZero();
    separation.sweep_share = 0;
    for (int i = 0; i < size_; ++i) {
      separation.witness += weights_[i] * points_[i].local;
      separation.sweep_share += weights_[i] * points_[i].sweep_share;
    }
  }

 private:
  struct Face {
    Face Without(int dropped) const {
      Face facet{.corners = corners, .size = size - 1};
      for (int i = dropped; i < facet.size; ++i) facet.corners[i] = corners[i + 1];
      return facet;
    }

    std::array<int, 4> corners;
    int size = 0;
    std::array<double, 4> weights = {};
    Vector3d nearest;
  };

  // The barycentric coordinates, times any positive factor, of the origin's projection onto a face.
  std::array<double, 4> OriginWeights(const Face& face) const {
    const Vector3d& a = points_[face.corners[0]].world;
    const Vector3d& b = points_[face.corners[1]].world;
    const Vector3d& c = points_[face.corners[2]].world;
    const Vector3d& d = points_[face.corners[3]].world;
    if (face.size == 1) return {1};
    if (face.size == 2) return {b.dot(b - a), a.dot(a - b)};
    const Vector3d normal = (b - a).cross(c - a);
    if (face.size == 3) {
      return {normal.dot(b.cross(c)), normal.dot(c.cross(a)), normal.dot(a.cross(b))};
    }
    const double volume = normal.dot(d - a);
    return {volume * b.dot(c.cross(d)), -volume * a.dot(c.cross(d)), volume * a.dot(b.cross(d)),
            -volume * a.dot(b.cross(c))};
  }

  Face NearestFace(Face face) const {
    const std::array<double, 4> weights = OriginWeights(face);
    if (std::all_of(weights.begin(), weights.begin() + face.size,
                    [](double weight) { return weight > 0; })) {
      const double scale = 1 / (weights[0] + weights[1] + weights[2] + weights[3]);
      face.nearest.setZero();
      for (int i = 0; i < face.size; ++i) {
        face.weights[i] = scale * weights[i];
        face.nearest += face.weights[i] * points_[face.corners[i]].world;
      }
      return face;
    }
    std::optional<Face> best;
    for (int dropped = 0; dropped + 1 < face.size; ++dropped) {
      if (weights[dropped] > 0) continue;
      const Face facet = NearestFace(face.Without(dropped));
      if (!best || facet.nearest.squaredNorm() < best->nearest.squaredNorm()) best = facet;
    }
    return best ? *best : NearestFace(face.Without(0));
  }

  std::array<CorePoint, 4> points_;
  int size_ = 0;
  std::array<double, 4> weights_ = {};
  Vector3d nearest_;
};

// Looks for the normal with the widest slab, and keeps the best that it has tried.
class SlabSearch {
 public:
  SlabSearch(const PlacedShape& first, const PlacedShape& second, const SeparationQuery& query)
      : first_(first),
        second_(second),
        query_(query),
        radii_(first.shape.radius() + second.shape.radius()) {}

  Separation Run() {
    Vector3d start = query_.hint;
    if (start.isZero(0)) start = first_.frame.origin - second_.frame.origin;
    start = start.isZero(0) ? Vector3d::UnitZ() : start.normalized();
    Gjk(start, Vector3d::Zero());
    best_.settled = Done();
    if (best_.settled || !query_.measure_depth) return best_;
    // The cores overlap, or are so near for their size that rounding has stopped GJK.
    Improve(best_.normal);
    const double before = best_.distance;
    const Vector3d axis = Done() ? best_.normal : BestAxis();
    if (!Done()) Improve(best_.distance > before ? best_.normal : axis);
    best_.settled = true;
    return best_;
  }

 private:
  bool Done() const {
    return best_.distance >= std::min(query_.wanted, at_most_ - query_.tolerance) ||
           (at_most_ < query_.wanted && best_.distance >= query_.needed);
  }

  // Measures the slab along `normal`. Returns the point of the cores' difference that bounds it.
  CorePoint Try(const Vector3d& normal) {
    CorePoint point = Farthest(first_, -normal);
    point.world -= Farthest(second_, normal).world;
    const double distance = point.world.dot(normal) - radii_;
    if (distance > best_.distance) best_ = {distance, normal, point.local, point.sweep_share};
    return point;
  }

  // With the first shape moved by `shift`. Returns the last normal.
  Vector3d Gjk(Vector3d normal, const Vector3d& shift) {
    Simplex simplex;
    double gap = std::numeric_limits<double>::infinity();
    for (int i = 0; i < kMaxGjkIterations; ++i) {
      CorePoint point = Try(normal);
      point.world += shift;
      if (Done() || gap - point.world.dot(normal) < query_.tolerance) break;
      simplex.Add(point);
      const double nearer = simplex.size() == 4 ? 0 : simplex.nearest().norm();
      if (shift.isZero(0)) at_most_ = std::min(at_most_, nearer - radii_);
      if (!(nearer < gap && nearer > kGjkTolerance / 100)) break;
      gap = nearer;
      normal = simplex.nearest() / gap;
    }
    if (simplex.size() > 0 && simplex.size() < 4 && best_.normal.dot(normal) > kSameNormal) {
      simplex.Witness(best_);
    }
    return normal;
  }

  // Moves the shapes just apart along a normal, and takes the normal between them there, which is
  // never worse. This climbs to the nearest local best.
  void Improve(Vector3d normal) {
    double slab = Try(normal).world.dot(normal);
    for (int i = 0; i < kMaxDepthIterations && !Done(); ++i) {
      normal = Gjk(normal, (kTrialGap - std::min(slab, 0.0)) * normal);
      const double before = std::exchange(slab, Try(normal).world.dot(normal));
      if (slab - before < query_.tolerance) return;
    }
  }

  // Of both frames' axes and their cross products, among which is the answer for two boxes.
  Vector3d BestAxis() {
    Vector3d best_axis = Vector3d::UnitZ();
    double widest = -std::numeric_limits<double>::infinity();
    const auto consider = [&](const Vector3d& axis) {
      if (axis.squaredNorm() < kGjkTolerance) return;
      for (const double sign : {1, -1}) {
        const Vector3d normal = sign * axis.normalized();
        const double slab = Try(normal).world.dot(normal);
        if (slab > widest) std::tie(best_axis, widest) = std::pair(normal, slab);
      }
    };
    for (int i = 0; i < 3; ++i) {
      const Vector3d own = first_.frame.rotation.col(i);
      consider(own);
      consider(second_.frame.rotation.col(i));
      for (int j = 0; j < 3; ++j) consider(own.cross(Vector3d(second_.frame.rotation.col(j))));
    }
    return best_axis;
  }

  const PlacedShape& first_;
  const PlacedShape& second_;
  const SeparationQuery& query_;
  double radii_;
  Separation best_{.normal = Vector3d::UnitZ(), .witness = Vector3d::Zero()};
  double at_most_ = std::numeric_limits<double>::infinity();  // The true distance is no more.
};

}  // namespace

ConvexShape::ConvexShape(const mjModel& model, int geom)
    : type_(model.geom_type[geom]), size_(Vector3At(model.geom_size, geom)) {
  if (type_ == mjGEOM_SPHERE || type_ == mjGEOM_CAPSULE) {
    radius_ = size_[0];
    size_ = {0, 0, type_ == mjGEOM_CAPSULE ? size_[1] : 0};
    type_ = mjGEOM_BOX;
  } else if (type_ == mjGEOM_HFIELD) {
    const double* size = model.hfield_size + 4L * model.geom_dataid[geom];
    size_ = {size[0], size[1], std::max(size[2], size[3])};
    type_ = mjGEOM_BOX;
  } else if (type_ == mjGEOM_MESH) {
    *this = ConvexShape(HullVertices(model, model.geom_dataid[geom]));
  }
}

ConvexShape::ConvexShape(const std::vector<Vector3d>& vertices)
    : vertices_(LanesFor(static_cast<int>(vertices.size()))) {
  for (std::size_t i = 0; i < kLanes * vertices_.size(); ++i) {
    const Vector3d& vertex = vertices[std::min(i, vertices.size() - 1)];
    for (int axis = 0; axis < 3; ++axis) vertices_[i / kLanes][axis][i % kLanes] = vertex[axis];
  }
}

Vector3d ConvexShape::Support(const Vector3d& direction) const {
  if (type_ == mjGEOM_BOX) {
    return {std::copysign(size_[0], direction[0]), std::copysign(size_[1], direction[1]),
            std::copysign(size_[2], direction[2])};
  }
  if (type_ == mjGEOM_CYLINDER) {
    const double across = std::sqrt(direction[0] * direction[0] + direction[1] * direction[1]);
    const double scale = across > 0 ? size_[0] / across : 0;
    return {scale * direction[0], scale * direction[1], std::copysign(size_[1], direction[2])};
  }
  if (type_ == mjGEOM_ELLIPSOID) {
    const Vector3d stretched = size_.cwiseProduct(direction);
    return size_.cwiseProduct(stretched.normalized());
  }
  const int best = kernels_->farthest_point(vertices_, direction);
  const auto& [x, y, z] = vertices_[best / kLanes];
  return {x[best % kLanes], y[best % kLanes], z[best % kLanes]};
}

double CrossingDepth(const mjModel& model, int geom, int other) {
  const auto half_width = [&](int each) {
    const int type = model.geom_type[each];
    // A mesh's frame is along its principal axes, so a thin one has a thin box.
    return type == mjGEOM_PLANE || type == mjGEOM_HFIELD
               ? std::numeric_limits<double>::infinity()
               : Vector3At(model.geom_aabb, 2L * each + 1).minCoeff();
  };
  return half_width(geom) + half_width(other);
}

Separation Separate(const PlacedShape& first, const PlacedShape& second,
                    const SeparationQuery& query) {
  return SlabSearch(first, second, query).Run();
}

Separation SeparateFromPlane(const PlacedShape& first, const Frame& plane) {
  const Vector3d normal = plane.rotation.col(2);
  const CorePoint lowest = Farthest(first, -normal);
  return {normal.dot(lowest.world - plane.origin) - first.shape.radius(), normal, lowest.local,
          lowest.sweep_share, true};
}

}  // namespace insat
