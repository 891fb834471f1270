#pragma once

#include <optional>
#include <stdexcept>
#include <string>

#include "clients/cli/export/samples.h"
#include "insat/v1/plan.pb.h"

// A plan's own points do not suit ROS 2's joint_trajectory_controller, which joins each pair by the
// quintic that has their positions, velocities and accelerations. The plan's velocities lag or are
// smoothed, and its acceleration limit holds only for a mean over 0.1 s.
namespace insat {

// No trajectory near the plan keeps to the limits. what() says which joint, and why.
class UnfollowablePlan : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct FittedPlan {
  SampledPlan plan;
  double deviation = 0;  // rad. The furthest that any joint is from the plan at the same time.
};

// Evenly spaced samples of a cubic spline that is fitted to the plan's positions. Every knot is a
// sample, so the quintics through them are the spline itself. It starts in the plan's first state
// and rests on its last position. At every instant it keeps to the velocity and acceleration limits
// that the plan records, and within the positions that the plan reaches. The torques are the
// plan's. With no `rate` (Hz), the spacing is the plan's own. Throws InvalidInput and
// UnfollowablePlan.
FittedPlan FitJointTrajectory(const v1::PlanResult& result, std::optional<double> rate);

}  // namespace insat
