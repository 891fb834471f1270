#pragma once

#include <Eigen/Core>
#include <vector>

#include "core/dynamics/planning_model.h"
#include "core/geometry/path.h"
#include "core/rules/planning_context.h"
#include "core/spline/settings.h"
#include "core/spline/spline.h"

namespace insat {

// A path, with what the task's rules say of its timing.
struct PacedPath {
  Path poses;
  std::vector<double> least_times = {};  // s, by move. It may be empty.
  // Where a first guess stops, since it has to turn there: rising, and without the ends.
  std::vector<int> corners = {};
};

PacedPath PacePath(const PlanningContext& context, Stage stage, const Path& path);

// Times `path` from its first pose, left at `start_velocity`, to rest at its last.
Spline TimePath(const PlanningModel& model, const PacedPath& path,
                const Eigen::VectorXd& start_velocity, const TimingSettings& settings);

// A first guess at the quickest motion along `path`, from rest to rest. It may pass `bounds` where
// it turns a corner. `min_span` (s) limits the number of its spans.
Spline TimePathAtLimits(const Bounds& bounds, const PacedPath& path, double min_span,
                        const TimeOptimizerSettings& settings);

// The same motion, played at the pace that its length calls for, and slower at hard contacts.
// `contact_overspeed` says how many times too fast it is, at evenly spaced times. `polygon` is
// the spline's own.
Spline Retime(const PlanningModel& model, const Spline& spline, const PacedPath& polygon,
              const Eigen::VectorXd& contact_overspeed, const TimingSettings& settings);

// The second half of that: scales the motion to last for `unslowed` (s), and slows those stretches.
Spline SlowContacts(const Spline& spline, double unslowed, const Eigen::VectorXd& contact_overspeed,
                    const TimingSettings& settings);

}  // namespace insat
