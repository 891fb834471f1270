#pragma once

#include <string>

#include "clients/cli/identify/corrected_task.h"
#include "clients/cli/identify/findings.h"

namespace insat::identify {

// Tables and notes for a person. Names in them are as the task has them, whatever they hold.
std::string Summarize(const Findings& findings, const PoseChanges& poses);

}  // namespace insat::identify
