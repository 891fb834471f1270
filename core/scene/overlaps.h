#pragma once

#include <mujoco/mujoco.h>

#include <vector>

#include "core/scene/contact_policy.h"

// Finds the parts of a model that were drawn overlapping.

namespace insat {

// Bodies that are apart in 1% of poses are mistaken for overlapping 4 times in 100,000.
inline constexpr int kOverlapPoses = 1000;

// The geom pairs of two bodies. The bodies overlap if any of them does.
using GeomPairs = std::vector<GeomPair>;

// Those of `candidates` that overlap in each of kOverlapPoses poses spread over the joints' ranges.
std::vector<GeomPairs> OverlapInEveryPose(const mjModel& model, std::vector<GeomPairs> candidates);

// Those that MuJoCo puts in contact in each of those poses, which it does within their margins.
std::vector<GeomPairs> InContactInEveryPose(const mjModel& model,
                                            std::vector<GeomPairs> candidates);

// Those that overlap in more than half of the poses tried.
std::vector<GeomPairs> OverlapInMostPoses(const mjModel& model, std::vector<GeomPairs> candidates);

}  // namespace insat
