#pragma once

#include <filesystem>
#include <variant>

#include "insat/v1/job.pb.h"
#include "insat/v1/plan.pb.h"
#include "insat/v1/task.pb.h"
#include "system/file_io.h"

// Task files, job files and the plan files of both. Each function throws FileError; for a fault in
// the text, it gives the line and the field. A job's file in place of a single motion's is an
// error, as is the reverse. Writing is atomic, and states the format version.
namespace insat {

// The task as written. LoadTask (load_task.h) also fetches the files that it refers to.
v1::PlanRequest ReadTaskFile(const std::filesystem::path& path);
void WriteTaskFile(const std::filesystem::path& path, v1::PlanRequest task);

v1::PlanResult ReadPlanFile(const std::filesystem::path& path);
void WritePlanFile(const std::filesystem::path& path, v1::PlanResult plan);

// The job as written. LoadJob (load_task.h) also fetches the files that it refers to.
v1::PlanJobRequest ReadJobFile(const std::filesystem::path& path);
void WriteJobFile(const std::filesystem::path& path, v1::PlanJobRequest job);

// A result with no plan is written with an empty list of `steps`, so that it is known for a job's.
v1::JobResult ReadJobPlanFile(const std::filesystem::path& path);
void WriteJobPlanFile(const std::filesystem::path& path, v1::JobResult plan);

// For a program that takes both kinds. A file is a job's if it has `steps`, or another field that a
// single motion's lacks. It is read only once, so it may be a pipe.
using TaskOrJob = std::variant<v1::PlanRequest, v1::PlanJobRequest>;
using AnyPlan = std::variant<v1::PlanResult, v1::JobResult>;
TaskOrJob ReadTaskOrJobFile(const std::filesystem::path& path);
AnyPlan ReadAnyPlanFile(const std::filesystem::path& path);

}  // namespace insat
