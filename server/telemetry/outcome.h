#pragma once

#include <array>
#include <string_view>

#include "insat/v1/plan.pb.h"

// The names that label metrics and log lines.
namespace insat {

inline constexpr std::string_view kCheckCall = "check";
inline constexpr std::string_view kVerifyCall = "verify";
inline constexpr std::string_view kVerifyJobCall = "verify_job";
inline constexpr std::string_view kPlanJobCall = "plan_job";

// How a request for a plan ended, if it was not refused.
inline constexpr std::string_view kCancelledOutcome = "cancelled";
inline constexpr std::string_view kDeadlineOutcome = "deadline_exceeded";

// By v1::PlanStatus, where no status means that the caller went away.
inline constexpr std::array<std::string_view, v1::PlanStatus_ARRAYSIZE> kStatusOutcomes = {
    kCancelledOutcome, "solved", "start_infeasible", "goal_infeasible", "timed_out", "exhausted"};
static_assert(!kStatusOutcomes.back().empty(), "Every status needs a name.");

}  // namespace insat
