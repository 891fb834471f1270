#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "clients/cpp/documents.h"
#include "insat/v1/job.pb.h"
#include "insat/v1/task.pb.h"

namespace insat {

// Reads a task file and the models, meshes and clouds that it refers to, giving a request that is
// ready to send. A model that has its own `files`, and a mesh or cloud that has its own `data`, are
// left as they are. `package_paths` are folders in which to look for `package://` meshes. Throws
// FileError and InvalidInput.
v1::PlanRequest LoadTask(const std::filesystem::path& path,
                         const std::vector<std::filesystem::path>& package_paths = {});

// The same for a job file.
v1::PlanJobRequest LoadJob(const std::filesystem::path& path,
                           const std::vector<std::filesystem::path>& package_paths = {});

// The same for a file that may be either.
TaskOrJob LoadTaskOrJob(const std::filesystem::path& path,
                        const std::vector<std::filesystem::path>& package_paths = {});

// What a scene names by a path and does not carry. Each points into the scene, and has its field.
struct LinkedFiles {
  struct Model {
    std::string field;
    v1::Model* model;
  };
  struct MeshOrCloud {
    std::string field;
    std::string* path;
    std::string* data;
  };

  std::vector<Model> models;
  std::vector<MeshOrCloud> meshes_and_clouds;
};

LinkedFiles FindLinkedFiles(v1::Scene& scene);

}  // namespace insat
