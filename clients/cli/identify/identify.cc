#include "clients/cli/identify/identify.h"

#include <fmt/core.h>

#include <utility>

#include "clients/cli/identify/corrected_task.h"
#include "clients/cli/identify/summary.h"
#include "clients/cpp/documents.h"
#include "clients/cpp/load_task.h"
#include "clients/kinova/kortex/gen3.h"
#include "core/scene/compile.h"
#include "core/scene/planned_joints.h"
#include "server/service/from_proto.h"
#include "server/service/task_scene.h"

namespace insat::identify {
namespace {

TaskScene LoadScene(const std::filesystem::path& task_file,
                    const std::vector<std::filesystem::path>& package_paths) {
  SceneSpec spec = ToSceneSpec(SceneOfOwnTask(LoadTask(task_file, package_paths)));
  Scene scene = CompileScene(spec);
  if (!LinkageOf(scene).empty()) {
    throw InvalidInput("scene.model",
                       "one of its moving joints mimics another, and a Gen3's do not");
  }
  if (!gen3::Layout::Of(scene.joint_count())) {
    throw InvalidInput("scene.joints",
                       fmt::format("the task has {} joints, and the gateway's arm has 6 or 7",
                                   scene.joint_count()));
  }
  return {std::move(spec), std::move(scene)};
}

std::vector<Sample> LoadSamples(const std::filesystem::path& record_file, int joint_count) {
  const RecordTable record(record_file);
  if (record.cut_short()) {
    throw FileError(record_file,
                    "ends in the middle of a line, so it has been cut short. If the gateway was "
                    "killed while it wrote, delete that line");
  }
  return TakeSamples(record, joint_count);
}

}  // namespace

Result Identify(const std::filesystem::path& task_file, const std::filesystem::path& record_file,
                const std::filesystem::path& output_file,
                const std::vector<std::filesystem::path>& package_paths) {
  const TaskScene task = LoadScene(task_file, package_paths);
  const std::optional<Findings> findings =
      FitTask(task, LoadSamples(record_file, task.scene.joint_count()));
  if (!findings) {
    throw FileError(record_file,
                    "shows a run that this task cannot explain. Is it a record of another task, or "
                    "did the arm carry or touch something that the task lacks?");
  }
  v1::PlanRequest request = ReadTaskFile(task_file);
  const PoseChanges poses = CorrectTask(task, *findings, request);
  MoveTask(task_file, output_file, request);
  return {std::move(request), Summarize(*findings, poses)};
}

}  // namespace insat::identify
