#pragma once

#include <string>
#include <vector>

#include "insat/v1/job.pb.h"
#include "insat/v1/task.pb.h"

// What a task or a step asks of the way between its ends, as sentences in the user's own names: its
// constraints, its retreat, its waypoints and its approach. A default tolerance is left unsaid.
namespace insat {

std::vector<std::string> ListRules(const v1::PlanRequest& task);
std::vector<std::string> ListRules(const v1::PlanJobRequest& job, int step);

}  // namespace insat
