#pragma once

#include <memory>
#include <string>
#include <tuple>
#include <vector>

#include "core/model/triangle.h"

// The true shapes that a scene's convex geoms stand for. `Fields` lists what is serialised.

namespace insat {

// m: a surface that is leant on is no farther than this from the true one.
inline constexpr double kSurfaceTolerance = 0.0005;

// A mesh as it is drawn, and the geoms that cover it.
struct DrawnMesh {
  static auto Fields(auto& self) {
    return std::tie(self.body, self.first_geom, self.is_exact, self.bulge, self.is_unsplit,
                    self.triangles);
  }

  std::string body;
  int first_geom = 0;  // Counted from the body's first.
  // For each of its geoms: is that within kSurfaceTolerance of the mesh all over?
  std::vector<bool> is_exact;
  double bulge = 0;         // m: about the most that one stands proud of it, if that is known.
  bool is_unsplit = false;  // Its hull stands in for it.
  std::shared_ptr<const std::vector<Triangle>> triangles;  // In the body's frame.
};

// A cloud as it was sent. Its body has no geoms until a task says where the arm is.
struct SensedCloud {
  static auto Fields(auto& self) {
    return std::tie(self.body, self.radius, self.padding, self.points);
  }

  std::string body;
  double radius = 0;                                 // m, of the ball round each point.
  double padding = 0;                                // m, as in PointCloud.
  std::shared_ptr<const std::vector<Point>> points;  // In the body's frame.
  // Have the points on known shapes been dropped? Never so in a scene as it is compiled.
  bool is_filtered = false;
};

}  // namespace insat
