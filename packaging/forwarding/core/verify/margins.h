#pragma once

#include "core/physics/simulator.h"
#include "core/rules/clearance.h"
#include "core/rules/torque_limit.h"

namespace insat {

// The two rules that have margins, with the plan's points standing in for a replay.
inline std::vector<Fault> CheckMargins(Simulator& simulator, const Trajectory& plan, Margin margin,
                                       const StopCondition& stop) {
  const PlanningModel& model = simulator.model();
  const Problem problem;
  Replay points;
  Verification run{model.scene(), problem, plan, points, SettingsOf(margin), stop};
  points.state = run.Planned(&TrajectoryPoint::position).leftCols(1);
  TorqueLimit(model.margins().torque).Check(run);
  Clearance(model.margins().clearance).Check(run);
  if (stop()) return {{Rule::kSimulates, "the check did not run to its end"}};
  return run.faults;
}

}  // namespace insat
