#pragma once

#include <optional>
#include <string>
#include <vector>

#include "insat/v1/plan.pb.h"

namespace insat {

// A plan at one time, without its gains. Each vector has an entry for each joint.
struct PlanSample {
  double time = 0;  // s
  std::vector<double> position;
  std::vector<double> velocity;
  std::vector<double> acceleration;
  std::vector<double> torque;
};

struct SampledPlan {
  std::vector<std::string> joint_names;
  std::vector<PlanSample> samples;
};

// Interpolates linearly between `points`, and holds the last. `time` may not be negative.
PlanSample SampleAt(const std::vector<PlanSample>& points, double time);

// The number of the first tick at `rate` (Hz) that is not before `duration`. Throws InvalidInput if
// there would be too many.
int LastTick(double duration, double rate);

// With no `rate` (Hz), the plan's own points. With one, what a controller would interpolate at each
// tick, up to the first that is not before the end. An acceleration is the slope of the velocity
// between a point's neighbours, and zero at the last point, which is held. Throws InvalidInput.
SampledPlan SamplePlan(const v1::PlanResult& result, std::optional<double> rate);

}  // namespace insat
