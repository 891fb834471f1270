#pragma once

#include <string>
#include <string_view>

#include "insat/v1/inspection.pb.h"
#include "insat/v1/plan.pb.h"

namespace insat {

// One line of ASCII, with what matters most first in case it has to be cut short.
std::string DescribeProgress(const v1::Progress& progress);

// The time of the plan's last point, s, or 0 if it has none.
double Duration(const v1::PlanResult& plan);

// One line for a plan that was streamed while improving.
std::string DescribeBetterPlan(const v1::PlanResult& plan);

// A line for each of the first few contacts, after `indent`.
std::string ListContacts(std::string_view indent, const v1::MotionReport& motion);

// A line for each of `texts`, after `prefix`.
std::string Lines(std::string_view prefix,
                  const google::protobuf::RepeatedPtrField<std::string>& texts);

// Whether the pose that is called `end` can be held in `scene`, with a row for each of the joints.
std::string DescribePose(std::string_view end, const v1::PoseReport& pose,
                         const google::protobuf::RepeatedPtrField<std::string>& names,
                         const v1::Scene& scene);

// A few lines: what the search did, and where its time went.
std::string DescribeWork(const v1::Statistics& work);

// A screenful: the outcome, the torques, the contacts and the work done. With no plan, only the
// work.
std::string Summarize(const v1::PlanRequest& task, const v1::PlanResult& result);

std::string Summarize(const v1::PlanRequest& task, const v1::CheckResponse& check);
std::string Summarize(const v1::VerifyResponse& verdict);

}  // namespace insat
