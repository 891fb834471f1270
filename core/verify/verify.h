#pragma once

#include <vector>

#include "core/parallel/stop_condition.h"
#include "core/rules/fault.h"
#include "core/rules/replay_record.h"
#include "core/scene/problem.h"
#include "core/scene/scene.h"
#include "core/scene/trajectory.h"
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

}  // namespace insat
