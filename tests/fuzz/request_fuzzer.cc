// Feeds arbitrary bytes to our own checks, as a request on the wire, a task or a job, a model, or
// any other file that a request may carry. Anything but acceptance or InvalidInput is a fault.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "clients/cpp/json_reader.h"
#include "clients/cpp/json_writer.h"
#include "core/model/check_spec.h"
#include "core/model/errors.h"
#include "core/model/formats/cloud_file.h"
#include "core/model/formats/obstacle_file.h"
#include "core/model/mesh/mesh_file.h"
#include "core/model/model_document.h"
#include "insat/v1/inspection.pb.h"
#include "server/service/from_proto.h"
#include "server/service/job_from_proto.h"
#include "server/service/job_steps.h"
#include "server/service/request_parser.h"

namespace insat {
namespace {

constexpr std::size_t kMaxFuzzedPoints = 50'000;  // More would only slow the search.

// The robot of the seeds that are an SRDF or joint limits.
constexpr const char* kFuzzedRobot = R"(<robot><link name="a"/><link name="b"/><link name="c"/>
    <joint name="j" type="continuous"/></robot>)";

void AbortUnlessFinite(const auto& values) {
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) std::abort();
}

void CheckCloud(const PointCloud& cloud) {
  const CloudFile read = ReadCloudFile("points", cloud, kMaxFuzzedPoints);
  if (read.points.size() > kMaxFuzzedPoints) std::abort();
  for (const auto& point : read.points) AbortUnlessFinite(point);
}

void CheckObstacleFile(const ModelFiles& model) {
  std::vector<std::string> notes;
  for (const FileObject& object : ReadObstacleFile("model", model, {}, notes)) {
    for (const Part& part : object.parts) {
      AbortUnlessFinite(part.placement.position);
      AbortUnlessFinite(part.placement.orientation);
    }
  }
}

void CheckModel(const std::string& xml) {
  ReadModelDocument({"model.xml", {{"model.xml", xml}}}, {});
}

void CheckSrdf(const std::string& xml) {
  ReadModelDocument({.path = "r", .files = {{"r", kFuzzedRobot}, {"s", xml}}, .srdf = "s"}, {});
}

void CheckJointLimits(const std::string& yaml) {
  ReadModelDocument({.path = "r", .files = {{"r", kFuzzedRobot}, {"l", yaml}}, .joint_limits = "l"},
                    {});
}

void CheckTask(const v1::PlanRequest& task) {
  ToPlannerOptions(task.options(), {});
  ToProblem(task);
  const SceneSpec spec = ToSceneSpec(task.scene());
  CheckSceneSpec(spec, {});
  ReadModelDocument(spec.model, {});
  for (const Obstacle& obstacle : spec.obstacles) {
    if (obstacle.points) CheckCloud(*obstacle.points);
    if (obstacle.model) CheckObstacleFile(*obstacle.model);
  }
}

void CheckPlanCall(std::string_view wire) {
  v1::PlanRequest request;
  ParseRequest(wire, request);
  CheckTask(request);
}

// A CheckRequest is one of these with no trajectory.
void CheckVerifyCall(std::string_view wire) {
  v1::VerifyRequest request;
  ParseRequest(wire, request);
  ToTrajectory(request.trajectory());
  CheckTask(request.task());
}

void CheckTaskFile(std::string_view text) {
  v1::PlanRequest task;
  ReadJson(text, task);
  WriteJson(task);
  v1::Model& model = *task.mutable_scene()->mutable_model();
  model.mutable_files()->insert({model.path(), "<mujoco/>"});
  CheckPlanCall(task.SerializeAsString());
}

// A job alone is one of these with no steps' plans.
void CheckVerifyJobCall(std::string_view wire) {
  v1::VerifyJobRequest request;
  ParseRequest(wire, request);
  ToJob(request.job());
  ToStepPlans(request.steps());
  // A start by name would have the model compiled, which is for the compiler's process.
  if (!request.job().start().joints().empty() || !request.job().start().state().empty()) return;
  for (int step = 0; step < request.steps_size(); ++step) {
    ToProblem(TaskOfStep(request.job(), request.steps(), step));
  }
}

void CheckStoredJobFile(std::string_view text) {
  v1::VerifyJobRequest request;
  ReadJson(text, request);
  CheckVerifyJobCall(request.SerializeAsString());
}

// Meshes in other formats are read by Assimp, which only the scene compiler's process contains.
void CheckBinaryStl(const std::string& stl) {
  if (BinaryStlFaceCount(stl)) ReadTriangles("mesh", "a.stl", stl);
}

// Refusals are most of a run's cost, so a reader gets only the inputs that have its mark.
struct FuzzedReader {
  std::string_view mark;
  std::function<void(const std::string&)> check;
};

FuzzedReader CloudReader(std::string_view mark, const char* path) {
  return {mark, [=](const std::string& bytes) { CheckCloud({path, bytes}); }};
}

FuzzedReader ObstacleReader(std::string_view mark, const char* path) {
  return {mark, [=](const std::string& bytes) {
            CheckObstacleFile({path, {{path, bytes}, {"mesh.stl", "solid"}}});
          }};
}

const std::vector<FuzzedReader> kFuzzedReaders = {{"", CheckPlanCall},
                                                  {"", CheckVerifyCall},
                                                  {"", CheckVerifyJobCall},
                                                  {"", CheckBinaryStl},
                                                  {"job", CheckStoredJobFile},
                                                  {"{", CheckTaskFile},
                                                  {"<", CheckModel},
                                                  {"<robot", CheckSrdf},
                                                  {"joint_limits", CheckJointLimits},
                                                  CloudReader("ply", "a.ply"),
                                                  CloudReader("FIELDS", "a.pcd"),
                                                  CloudReader("NUMPY", "a.npy"),
                                                  CloudReader("Octomap", "a.bt"),
                                                  ObstacleReader("<robot", "a.urdf"),
                                                  ObstacleReader("\n*", "a.scene")};

}  // namespace
}  // namespace insat

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const google::protobuf::LogSilencer kQuiet;
  const std::string bytes(data, data + size);
  for (const auto& [mark, check] : insat::kFuzzedReaders) {
    try {
      if (bytes.find(mark) != std::string::npos) check(bytes);
    } catch (const insat::InvalidInput&) {
    }
  }
  return 0;
}
