#pragma once

#include <json/value.h>

#include "insat/v1/job.pb.h"

// A job, as the report's page takes it. Each function throws InvalidInput.
namespace insat {

// The cell as it is at the start, and what each step does.
Json::Value DescribeJob(const v1::PlanJobRequest& job);

// That, the attempts that were given up, and a replay of each step if `result` has them. `verdict`
// is what VerifyJob said of those.
Json::Value DescribeJob(const v1::PlanJobRequest& job, const v1::JobResult& result,
                        const v1::VerifyJobResponse& verdict);

}  // namespace insat
