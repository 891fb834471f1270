#include "clients/cpp/load_task.h"

#include <utility>

#include "clients/cpp/documents.h"
#include "clients/cpp/gather_model.h"
#include "core/model/errors.h"

namespace insat {
namespace {

// `Solid` is an obstacle or a payload.
template <typename Solid>
void LoadMesh(Solid& solid, const std::string& field, const std::filesystem::path& folder) {
  if (!solid.has_mesh() || !solid.mesh().data().empty()) return;
  solid.mutable_mesh()->set_data(ReadSceneFile(field + ".mesh.path", folder / solid.mesh().path()));
}

}  // namespace

v1::PlanRequest LoadTask(const std::filesystem::path& path,
                         const std::vector<std::filesystem::path>& package_paths) {
  v1::PlanRequest request = ReadTaskFile(path);
  v1::Model& model = *request.mutable_scene()->mutable_model();
  if (model.path().empty()) throw InvalidInput("scene.model.path", "is required");
  if (model.files().empty()) {
    ModelFiles gathered = GatherModel(path.parent_path() / model.path(), package_paths);
    model.set_path(gathered.path);
    for (auto& [name, bytes] : gathered.files) (*model.mutable_files())[name] = std::move(bytes);
  }
  v1::Scene& scene = *request.mutable_scene();
  for (int i = 0; i < scene.obstacles_size(); ++i) {
    LoadMesh(*scene.mutable_obstacles(i), "scene.obstacles[" + std::to_string(i) + "]",
             path.parent_path());
  }
  if (scene.has_payload()) LoadMesh(*scene.mutable_payload(), "scene.payload", path.parent_path());
  return request;
}

}  // namespace insat
