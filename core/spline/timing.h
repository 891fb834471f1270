#pragma once

#include <Eigen/Core>

#include "core/dynamics/planning_model.h"
#include "core/geometry/path.h"
#include "core/rules/rule.h"
#include "core/spline/settings.h"
#include "core/spline/spline.h"

namespace insat {

// Times `path` from its first pose, left at `start_velocity`, to rest at its last.
Spline TimePath(const PlanningModel& model, const Path& path, const Eigen::VectorXd& start_velocity,
                const TimingSettings& settings);

// A first guess at the quickest motion along `path`, from rest to rest. It may pass `bounds` where
// it turns a corner. `min_span` (s) limits the number of its spans.
Spline TimePathAtLimits(const Bounds& bounds, const Path& path, double min_span,
                        const TimeOptimizerSettings& settings);

// The same motion, played at the pace that its length calls for, and slower at hard contacts.
// `contact_overspeed` says how many times too fast it is, at evenly spaced times.
Spline Retime(const PlanningModel& model, const Spline& spline,
              const Eigen::VectorXd& contact_overspeed, const TimingSettings& settings);

// The second half of that: scales the motion to last for `unslowed` (s), and slows those stretches.
Spline SlowContacts(const Spline& spline, double unslowed, const Eigen::VectorXd& contact_overspeed,
                    const TimingSettings& settings);

}  // namespace insat
