#pragma once

#include <mujoco/mujoco.h>

#include <Eigen/Core>
#include <limits>
#include <optional>
#include <vector>

#include "core/kernels/kernels.h"

// Distances between convex shapes, each with a proof. MuJoCo's colliders say where two shapes
// touch. These give a plane on whose two sides the shapes lie, so a distance is never too large,
// whatever the model's solver settings and however thin the shapes.

namespace insat {

// A convex shape in its own frame: a core, swollen by a radius.
class ConvexShape {
 public:
  // A mesh is taken as its hull, and a height field as the box round it. Not for a plane.
  ConvexShape(const mjModel& model, int geom);
  // The hull of these points.
  explicit ConvexShape(const std::vector<Eigen::Vector3d>& vertices);

  // The point of the core that is farthest along `direction`.
  Eigen::Vector3d Support(const Eigen::Vector3d& direction) const;
  double radius() const { return radius_; }

 private:
  int type_ = mjGEOM_MESH;
  Eigen::Vector3d size_ = Eigen::Vector3d::Zero();
  double radius_ = 0;
  std::vector<PointLanes> vertices_;  // The last is repeated to fill its block.
  const Kernels* kernels_ = &BestKernels();
};

// By geom, the shapes of one model, each made when it is first asked for. For one thread at a time.
class ConvexShapes {
 public:
  explicit ConvexShapes(const mjModel& model) : model_(model), shapes_(model.ngeom) {}

  const ConvexShape& operator[](int geom) {
    return shapes_[geom] ? *shapes_[geom] : shapes_[geom].emplace(model_, geom);
  }

 private:
  const mjModel& model_;
  std::vector<std::optional<ConvexShape>> shapes_;
};

// m: half of each geom's least width, added up. An overlap this deep can take one through the
// other. Infinite for a plane or a height field, which have no far side.
double CrossingDepth(const mjModel& model, int geom, int other);

// A shape in the world. With `swept_to`, it is the hull of the shape in both frames.
struct PlacedShape {
  const ConvexShape& shape;
  Frame frame;
  std::optional<Frame> swept_to;
};

struct Separation {
  // m: the width of a slab between the two shapes. If negative, moving the first by that much along
  // `normal` would part them. The true signed distance is at least this.
  double distance = -std::numeric_limits<double>::infinity();
  Eigen::Vector3d normal;  // Of the slab, towards the first shape.
  // Where the first shape's core is nearest or deepest, in its own frame. Only as good as
  // `distance`.
  Eigen::Vector3d witness;
  double sweep_share = 0;  // From 0 to 1: how far along its sweep the first shape is, there.
  bool settled = false;    // Is `distance` as good as was asked for?
};

// How good an answer has to be. By default it is the signed distance, to 0.1 µm.
struct SeparationQuery {
  // The normal to try first. Zero if there is none.
  Eigen::Vector3d hint = Eigen::Vector3d::Zero();
  // Any distance from this up will do.
  double wanted = std::numeric_limits<double>::infinity();
  // Once `wanted` is known to be out of reach, any distance from this up will do.
  double needed = std::numeric_limits<double>::infinity();
  double tolerance = 1e-7;  // m
  // If not, the answer for cores that overlap is a mere bound, and is not settled.
  bool measure_depth = true;
};

// By the algorithm of Gilbert, Johnson and Keerthi (GJK). For shapes that overlap it searches from
// the likeliest directions, so it may overstate a depth.
Separation Separate(const PlacedShape& first, const PlacedShape& second,
                    const SeparationQuery& query = {});

// From the half-space below the frame's x-y plane.
Separation SeparateFromPlane(const PlacedShape& first, const Frame& plane);

}  // namespace insat
