#pragma once

#include <filesystem>
#include <vector>

#include "insat/v1/task.pb.h"

namespace insat {

// Reads a task file and the model files that it refers to, giving a request that is ready to send.
// A task that has its own `scene.model.files` is left as it is. `package_paths` are folders in
// which to look for `package://` meshes. Throws FileError and InvalidInput.
v1::PlanRequest LoadTask(const std::filesystem::path& path,
                         const std::vector<std::filesystem::path>& package_paths = {});

}  // namespace insat
