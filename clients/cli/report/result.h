#pragma once

#include <json/value.h>

#include <functional>

#include "core/scene/scene.h"
#include "insat/v1/plan.pb.h"
#include "insat/v1/task.pb.h"

// A single motion, as the report's page takes it. Each function throws InvalidInput.
namespace insat {

// Compiles the task's scene, and returns what `describe` finds in it. The hulls of moving meshes
// are tried first, since they compile far sooner, but "faults" count only if the true shapes have
// them.
Json::Value DescribeInScene(const v1::PlanRequest& task,
                            const std::function<Json::Value(const Scene&)>& describe);

// Each planned joint's name, range and torque limit.
Json::Value DescribeJoints(const Scene& scene);

// The task's ends and path, how the search went, and a replay of the plan if `result` has one, with
// a frame every `frame_time` seconds.
Json::Value DescribeResult(const Scene& scene, const v1::PlanRequest& task,
                           const v1::PlanResult& result, double frame_time);

// `message` in protobuf's JSON form.
Json::Value AsJson(const google::protobuf::Message& message);

}  // namespace insat
