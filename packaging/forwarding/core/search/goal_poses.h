// What the first release declared here besides. It is appended to the header of this name.

#include "core/physics/simulator.h"

namespace insat {

inline GoalPoses FindGoalPoses(Simulator& simulator, const Problem& problem,
                               const StopCondition& stop) {
  return FindGoalPoses(simulator, RulesOf(simulator.model()), problem, stop);
}

}  // namespace insat
