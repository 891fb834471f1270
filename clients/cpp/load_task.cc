#include "clients/cpp/load_task.h"

#include <fmt/format.h>

#include <utility>

#include "clients/cpp/gather_model.h"
#include "core/model/errors.h"

namespace insat {
namespace {

void AddLinkedModel(const std::string& field, v1::Model& model, LinkedFiles& linked) {
  if (model.files().empty()) linked.models.push_back({field, &model});
}

template <typename MeshOrCloud>
void AddLinkedData(const std::string& field, MeshOrCloud& file, LinkedFiles& linked) {
  if (!file.data().empty()) return;
  linked.meshes_and_clouds.push_back({field, file.mutable_path(), file.mutable_data()});
}

// `Solid` is an obstacle, a payload or a part.
template <typename Solid>
void AddLinkedMesh(const std::string& field, Solid& solid, LinkedFiles& linked) {
  if (solid.has_mesh()) AddLinkedData(field + ".mesh", *solid.mutable_mesh(), linked);
}

void AddLinkedObstacle(const std::string& field, v1::Obstacle& obstacle, LinkedFiles& linked) {
  AddLinkedMesh(field, obstacle, linked);
  if (obstacle.has_points()) AddLinkedData(field + ".points", *obstacle.mutable_points(), linked);
  if (obstacle.has_model()) AddLinkedModel(field + ".model", *obstacle.mutable_model(), linked);
}

void AddLinkedPayload(const std::string& field, v1::Payload& payload, LinkedFiles& linked) {
  AddLinkedMesh(field, payload, linked);
  for (int i = 0; i < payload.parts_size(); ++i) {
    AddLinkedMesh(fmt::format("{}.parts[{}]", field, i), *payload.mutable_parts(i), linked);
  }
}

void RequirePath(const std::string& field, const std::string& path) {
  if (path.empty()) throw InvalidInput(field + ".path", "is required");
}

// Adds the file at `path` to `model`, and returns its key.
std::string AddModelFile(const std::string& field, const std::filesystem::path& path,
                         v1::Model& model) {
  std::string key = path.filename();
  while (model.files().contains(key)) key.insert(0, "./");
  (*model.mutable_files())[key] = ReadSceneFile(field, path);
  return key;
}

void LoadLinkedModel(const std::string& field, v1::Model& model,
                     const std::filesystem::path& folder,
                     const std::vector<std::filesystem::path>& package_paths) {
  RequirePath(field, model.path());
  ModelFiles gathered = GatherModel(folder / model.path(), package_paths, field);
  model.set_path(gathered.path);
  for (auto& [name, bytes] : gathered.files) (*model.mutable_files())[name] = std::move(bytes);
  if (!model.srdf().empty()) {
    model.set_srdf(AddModelFile(field + ".srdf", folder / model.srdf(), model));
  }
  if (!model.joint_limits().empty()) {
    model.set_joint_limits(
        AddModelFile(field + ".joint_limits", folder / model.joint_limits(), model));
  }
}

void LoadLinkedFiles(v1::Scene& scene, const std::filesystem::path& folder,
                     const std::vector<std::filesystem::path>& package_paths) {
  RequirePath("scene.model", scene.model().path());
  const LinkedFiles linked = FindLinkedFiles(scene);
  for (const auto& [field, model] : linked.models) {
    LoadLinkedModel(field, *model, folder, package_paths);
  }
  for (const auto& [field, file, data] : linked.meshes_and_clouds) {
    RequirePath(field, *file);
    *data = ReadSceneFile(field + ".path", folder / *file);
  }
}

}  // namespace

LinkedFiles FindLinkedFiles(v1::Scene& scene) {
  LinkedFiles linked;
  AddLinkedModel("scene.model", *scene.mutable_model(), linked);
  for (int i = 0; i < scene.obstacles_size(); ++i) {
    AddLinkedObstacle(fmt::format("scene.obstacles[{}]", i), *scene.mutable_obstacles(i), linked);
  }
  if (scene.has_payload()) AddLinkedPayload("scene.payload", *scene.mutable_payload(), linked);
  for (int i = 0; i < scene.payloads_size(); ++i) {
    AddLinkedPayload(fmt::format("scene.payloads[{}]", i), *scene.mutable_payloads(i), linked);
  }
  return linked;
}

v1::PlanRequest LoadTask(const std::filesystem::path& path,
                         const std::vector<std::filesystem::path>& package_paths) {
  v1::PlanRequest task = ReadTaskFile(path);
  LoadLinkedFiles(*task.mutable_scene(), path.parent_path(), package_paths);
  return task;
}

v1::PlanJobRequest LoadJob(const std::filesystem::path& path,
                           const std::vector<std::filesystem::path>& package_paths) {
  v1::PlanJobRequest job = ReadJobFile(path);
  LoadLinkedFiles(*job.mutable_scene(), path.parent_path(), package_paths);
  return job;
}

TaskOrJob LoadTaskOrJob(const std::filesystem::path& path,
                        const std::vector<std::filesystem::path>& package_paths) {
  TaskOrJob request = ReadTaskOrJobFile(path);
  v1::Scene* scene = std::visit([](auto& either) { return either.mutable_scene(); }, request);
  LoadLinkedFiles(*scene, path.parent_path(), package_paths);
  return request;
}

}  // namespace insat
