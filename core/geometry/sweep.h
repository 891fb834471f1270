#pragma once

#include <mujoco/mujoco.h>

#include <Eigen/Core>
#include <vector>

#include "core/parallel/stop_condition.h"

// Proves that geoms keep their distance all along a path, between its samples too.
//
// A pair is clear over a stretch if, in the middle of it, a slab between the two is wider than the
// farthest that any of their points can move across that slab. A stretch where this fails is
// bisected. Nothing depends on the spacing of the samples, or on the thickness of the geoms.

namespace insat {

// What must hold for two geoms, the first of which moves.
struct DistanceBound {
  int geom = 0;
  int other = 0;
  double min_distance = 0;  // m. A negative one permits that much overlap.
};

// A place where a bound is broken, or so nearly that it cannot be proved.
struct Breach {
  DistanceBound bound;
  double sample = 0;    // How far along the path: a column, and a fraction of the way to the next.
  double distance = 0;  // m
};

// `path` has a column of joint positions for each sample, and is straight between them. Returns one
// breach for each bound that has any, up to `max_breaches`. If `stop` cuts in, nothing is proved.
std::vector<Breach> FindBreaches(const mjModel& model, const Eigen::MatrixXd& path,
                                 const std::vector<DistanceBound>& bounds, std::size_t max_breaches,
                                 const StopCondition& stop);

// For each of the pairs, the lesser of their distance in one pose and their `min_distance`.
std::vector<double> DistancesUpTo(const mjModel& model, const Eigen::VectorXd& position,
                                  const std::vector<DistanceBound>& bounds);

}  // namespace insat
