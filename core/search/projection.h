#pragma once

#include <Eigen/Core>
#include <optional>

#include "core/dynamics/planning_data.h"

namespace insat {

// m: an allowed pair this near, on either side of zero, is in contact. Deeper is a collision.
inline constexpr double kSurfaceThickness = 0.003;

// What a pose has to meet.
struct PoseAllowance {
  double load = 1;                           // The most holding torque, over the limit.
  double support_range = kSurfaceThickness;  // m: a support this near counts as touched.
};

// Is `q` within the joint limits, free of collisions, and light enough to hold? Friction is not
// counted on, since a sliding contact cannot choose its direction.
bool Admits(PlanningData& arm, const VectorView& q, const PoseAllowance& rule);

// Returns an admitted pose near `q`: one in collision is pushed out to the surface, and one that is
// overloaded sinks onto a support. Returns nullopt if there is none near.
std::optional<Eigen::VectorXd> Project(PlanningData& arm, Eigen::VectorXd q,
                                       const PoseAllowance& rule);

// Are the poses on the straight line from `from` to `to` admitted? `from` itself is not checked.
bool AdmitsLine(PlanningData& arm, const VectorView& from, const VectorView& to,
                const PoseAllowance& rule);

}  // namespace insat
