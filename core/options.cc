#include "core/options.h"

#include <fmt/core.h>

#include <limits>

#include "core/model/errors.h"

namespace insat {
namespace {

constexpr double kNoMax = std::numeric_limits<double>::max();
constexpr double kMinSearchMemory = 1 << 20;  // Bytes.

void RequireOption(const std::string& name, double value, double least, double most,
                   const char* unit) {
  if (value >= least && value <= most) return;
  const std::string rule = most == kNoMax ? fmt::format("finite and at least {}", least)
                                          : fmt::format("from {} to {}", least, most);
  throw InvalidInput("options." + name, fmt::format("is {}, and must be {}{}", value, rule, unit));
}

}  // namespace

Margins MarginsOf(const PlannerOptions& options) {
  return {options.torque_margin, options.clearance, options.speed_scale};
}

void CheckOptions(const PlannerOptions& options) {
  RequireOption("time_limit", options.time_limit, 0.001, kNoMax, " s");
  RequireOption("threads", options.threads, 1, kNoMax, "");
  RequireOption("improve_time", options.improve_time, 0, kNoMax, " s");
  RequireOption("thrift", options.thrift, 0, 1, "");
  RequireOption("torque_margin", options.torque_margin, 0, 0.9, ", as a share of each limit");
  RequireOption("clearance", options.clearance, 0, 1, " m");
  RequireOption("speed_scale", options.speed_scale, 0.01, 1, ", as a share of each limit");
  RequireOption("risk", options.risk, -1, 1, "");
  RequireOption("search_memory", static_cast<double>(options.search_memory), kMinSearchMemory,
                kNoMax, " bytes");
  if (!options.lattice && !options.seeding) {
    throw InvalidInput("options.disable_lattice",
                       "is set and so is disable_seeding, which leaves nothing to search. Set one "
                       "of them at most");
  }
}

}  // namespace insat
