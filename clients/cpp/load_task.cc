#include "clients/cpp/load_task.h"

#include <utility>

#include "clients/cpp/documents.h"
#include "clients/files/gather_model.h"
#include "core/scene/errors.h"

namespace insat {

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
  return request;
}

}  // namespace insat
