#pragma once

#include <json/value.h>

#include <filesystem>

#include "insat/v1/job.pb.h"
#include "insat/v1/plan.pb.h"

namespace insat {

// Reads what `insat-gateway run --record` wrote while it played `plan`, and thins it for the page.
// Throws FileError.
Json::Value DescribeRun(const std::filesystem::path& record, const v1::Trajectory& plan);

// The same for the record of a whole job, with the times at which each step gave way to the next.
Json::Value DescribeRun(const std::filesystem::path& record, const v1::JobResult& plan);

}  // namespace insat
