#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "core/rules/fault.h"
#include "core/rules/planning_context.h"
#include "core/search/itinerary.h"
#include "core/search/seeder.h"

namespace insat {

// What a search that found no plan has left behind.
struct Evidence {
  const Itinerary& itinerary;   // It has no approaches if none had been found.
  double nearest_approach = 0;  // rad
  std::vector<Fault> faults;    // Of the last plan that failed verification.
  SeedFindings seeds;
};

// Says, in sentences, what stood in the way and what would give a plan.
std::string Diagnose(const PlanningContext& context, const Evidence& evidence);

}  // namespace insat
