#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "clients/cli/identify/cell.h"

namespace insat::identify {

// One figure of the task beside what the run says of it, in SI units.
struct Finding {
  double described = 0;
  std::optional<Figure> found;  // Unset if the run does not determine it.
};

struct PayloadFindings {
  Finding mass;
  std::array<Finding, 3> center;  // In its shape's frame.
};

struct JointFindings {
  std::string name;
  Finding friction;
  Finding damping;
  Finding offset;
};

struct SupportFindings {
  int obstacle = 0;  // Its place among the task's.
  std::string name;
  std::array<Finding, 3> position;
};

struct Findings {
  std::optional<PayloadFindings> payload;
  std::vector<JointFindings> joints;      // From the base outwards.
  std::vector<SupportFindings> supports;  // Those that were leant on.
  bool has_currents = false;
  double misfit = 0;  // See LoadEstimate.
};

// Fits all that the samples can show, and keeps what they determine. Returns nullopt if no payload
// and no place of the supports lets the task explain them.
std::optional<Findings> FitTask(const TaskScene& task, const std::vector<Sample>& samples);

}  // namespace insat::identify
