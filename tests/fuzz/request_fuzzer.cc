// Feeds arbitrary bytes to our own checks, as a request on the wire, a task file or a model.
// Anything but acceptance or InvalidInput is a fault.

#include <cstdint>
#include <string>

#include "clients/cpp/json_reader.h"
#include "clients/cpp/json_writer.h"
#include "core/model/check_spec.h"
#include "core/model/errors.h"
#include "core/model/model_document.h"
#include "insat/v1/inspection.pb.h"
#include "server/service/from_proto.h"
#include "server/service/request_parser.h"

namespace insat {
namespace {

void CheckModel(const ModelFiles& model) {
  ReadModelDocument(model.path, [&](const std::string& key) {
    const auto file = model.files.find(key);
    return file == model.files.end() ? nullptr : &file->second;
  });
}

void CheckTask(const v1::PlanRequest& task) {
  ToPlannerOptions(task.options(), {});
  ToProblem(task);
  const SceneSpec spec = ToSceneSpec(task.scene());
  CheckSceneSpec(spec, {});
  CheckModel(spec.model);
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

}  // namespace
}  // namespace insat

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const google::protobuf::LogSilencer kQuiet;
  const std::string bytes(data, data + size);
  const auto try_as = [&](const auto& check) {
    try {
      check(bytes);
    } catch (const insat::InvalidInput&) {
    }
  };
  try_as(insat::CheckPlanCall);
  try_as(insat::CheckVerifyCall);
  try_as(insat::CheckTaskFile);
  try_as([](const std::string& xml) { insat::CheckModel({"model.xml", {{"model.xml", xml}}}); });
  return 0;
}
