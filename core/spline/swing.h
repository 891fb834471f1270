#pragma once

#include <Eigen/Core>
#include <optional>

#include "core/rules/planning_context.h"
#include "core/spline/settings.h"
#include "core/spline/spline.h"

namespace insat {

// Could momentum carry the arm through its present pose? That is when the joint with the largest
// load may move fast enough to coast a good way against its own torque limit.
bool CanSwingThrough(PlanningData& arm, const SwingSettings& settings);

// If `spline` passes a pose that the arm cannot hold but could swing through, returns it with a
// pause added at the lightest pose before that. The optimiser fills the pause with swings, as the
// cheapest way to arrive with momentum is to pump it up at the arm's own period.
std::optional<Spline> AddWindUp(const PlanningContext& context, const SplineSettings& settings,
                                const Spline& spline);

}  // namespace insat
