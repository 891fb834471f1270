#include "core/geometry/height_field.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace insat {

// As in MuJoCo, each cell is two upright prisms with triangular tops.
double HeightFieldDistance(const PlacedShape& shape, const mjModel& model, int geom,
                           const Frame& frame, double range) {
  using Eigen::Vector3d;
  const int field = model.geom_dataid[geom];
  const double* size = model.hfield_size + 4L * field;
  const float* heights = model.hfield_data + model.hfield_adr[field];
  const std::array<int, 2> cells = {model.hfield_ncol[field] - 1, model.hfield_nrow[field] - 1};

  // How far the shape reaches along one of the field's axes, one way or the other.
  const auto extent = [&](int axis, double sign) {
    Frame facing = frame;
    facing.rotation.col(2) = -sign * frame.rotation.col(axis);
    return -sign * SeparateFromPlane(shape, facing).distance;
  };
  const auto cell_at = [&](int axis, double sign) {
    const double place = extent(axis, sign) + sign * std::max(range, 0.0);
    const double cell = std::floor((place / size[axis] + 1) / 2 * cells[axis]);
    return static_cast<int>(std::clamp(cell, 0.0, cells[axis] - 1.0));
  };
  const auto corner = [&](int column, int row) {
    return Vector3d(size[0] * (2.0 * column / cells[0] - 1), size[1] * (2.0 * row / cells[1] - 1),
                    size[2] * heights[row * (cells[0] + 1) + column]);
  };

  const double lowest = extent(2, -1);
  const int last_row = cell_at(1, 1);
  const int first_column = cell_at(0, -1);
  const int last_column = cell_at(0, 1);
  double distance = range;
  for (int row = cell_at(1, -1); row <= last_row; ++row) {
    for (int column = first_column; column <= last_column; ++column) {
      for (const Vector3d& apex : {corner(column + 1, row), corner(column, row + 1)}) {
        std::vector<Vector3d> prism = {apex, corner(column, row), corner(column + 1, row + 1)};
        if (lowest - std::max({prism[0][2], prism[1][2], prism[2][2]}) >= distance) continue;
        for (int i = 0; i < 3; ++i)
          prism.emplace_back(Vector3d(prism[i][0], prism[i][1], -size[3]));
        const Separation separation = Separate(shape, {ConvexShape(prism), frame},
                                               {.hint = frame.rotation.col(2), .wanted = distance});
        distance = std::min(distance, separation.distance);
      }
    }
  }
  return distance;
}

}  // namespace insat
