#pragma once

#include <string>
#include <string_view>

#include "core/inspection.h"
#include "core/planner.h"
#include "insat/v1/inspection.pb.h"
#include "insat/v1/plan.pb.h"

namespace insat {

// Without its plan.
v1::Progress ToProto(const Progress& progress);

// A cancelled plan has no status on the wire, where the call itself is cancelled.
v1::PlanStatus ToProto(PlanStatus status);
v1::PlanResult ToProto(const PlanResult& result);

v1::CheckResponse ToProto(const TaskReport& report);
v1::VerifyResponse ToProto(const Verdict& verdict);

// `text` with every byte that is not UTF-8 replaced. A model's names can be in any encoding, and a
// client cannot parse a message that has one such byte in a string.
std::string ToWireText(std::string_view text);

}  // namespace insat
