#pragma once

#include <span>
#include <vector>

#include "core/parallel/stop_condition.h"
#include "core/rules/fault.h"
#include "core/rules/replay_record.h"
#include "core/scene/problem.h"
#include "core/scene/scene.h"
#include "core/scene/trajectory.h"
#include "core/verify/disturbance.h"
#include "core/verify/motion_report.h"

namespace insat {

class GeometryModel;
class RuleSet;
struct VerifySettings;

inline constexpr double kMaxPlanDuration = 300;  // s

struct Verdict {
  bool holds() const { return faults.empty(); }

  std::vector<Fault> faults;
  // These two are empty unless the replay ran to its end.
  MotionReport motion;
  Replay replay = {};
};

// Whether to keep inside the rules by enough that another machine's rounding cannot break them.
enum class Margin { kNone, kSome };

const VerifySettings& SettingsOf(Margin margin);

// Replays `plan` in the scene and holds it to every rule. `problem` is as CheckProblem returns it.
// A replay that `stop` cuts short does not hold. `geometry` is as in Departure.
Verdict Verify(const RuleSet& rules, const Problem& problem, const Trajectory& plan, Margin margin,
               const StopCondition& stop, const GeometryModel* geometry = nullptr);
// With no torque margin and no clearance.
Verdict Verify(const Scene& scene, const Problem& problem, const Trajectory& plan, Margin margin,
               const StopCondition& stop);

// Does the arm still arrive, within 2.5 times the tolerances and touching nothing forbidden, with
// this disturbance and with its feedback one step late? `plan` must be well formed.
bool Survives(const RuleSet& rules, const Problem& problem, const Trajectory& plan,
              const Disturbance& disturbance, const StopCondition& stop);
// With no torque margin and no clearance.
bool Survives(const Scene& scene, const Problem& problem, const Trajectory& plan,
              const Disturbance& disturbance, const StopCondition& stop);

// How many of `disturbances`, which all have one payload mass, the plan survives. An arm that comes
// near no support cannot tell them apart, so one replay may answer for them all.
int CountArrivals(const RuleSet& rules, const Problem& problem, const Trajectory& plan,
                  std::span<const Disturbance> disturbances, const StopCondition& stop,
                  const GeometryModel* geometry = nullptr);

}  // namespace insat
