#pragma once

#include <vector>

#include "core/job/job_result.h"
#include "core/verify/verify.h"
#include "insat/v1/job.pb.h"

namespace insat {

// A cancelled job has no status on the wire, where the call itself is cancelled.
v1::JobResult ToProto(const JobResult& result);

// Of the verdicts that VerifyJob gives.
v1::VerifyJobResponse ToProto(const std::vector<Verdict>& verdicts);

}  // namespace insat
