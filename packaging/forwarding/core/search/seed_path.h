// What the first release declared here besides. It is appended to the header of this name.

#include "core/physics/projection.h"
#include "core/search/spaces.h"

namespace insat {

inline SeedSearch FindSeedPath(Simulator& simulator, const Eigen::VectorXd& start,
                               const Eigen::VectorXd& goal, const SeedRequest& request,
                               Random& random, const StopCondition& stop) {
  return FindSeedPath(simulator, RulesOf(simulator.model()), start, goal, request, random, stop);
}

}  // namespace insat
