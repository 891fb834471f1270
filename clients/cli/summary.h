#pragma once

#include <string>

#include "insat/v1/plan.pb.h"

namespace insat {

// One line of ASCII, with what matters most first in case it has to be cut short.
std::string DescribeProgress(const v1::Progress& progress);

// A screenful: the outcome, the torques, the contacts and the work done. With no plan, only the
// work.
std::string Summarize(const v1::PlanResult& result);

}  // namespace insat
