#pragma once

#include <mujoco/mujoco.h>

#include <memory>
#include <string_view>
#include <vector>

// Copies of compiled models that MuJoCo has no function for. They go by its own list of a model's
// arrays, so they miss none.

namespace insat {

struct ModelDeleter {
  void operator()(mjModel* model) const { mj_deleteModel(model); }
};
using ModelPtr = std::unique_ptr<mjModel, ModelDeleter>;

// A copy for simulating, which borrows the meshes, as they are most of a model's bytes. So `model`
// must outlive it, and it is not for rays, mj_copyModel or mj_saveModel.
ModelPtr CopyAllButMeshes(const mjModel& model);

// A copy of `model` with the meshes and height fields of `other`, which has as many of each. Rays
// do not hit those meshes.
ModelPtr CopyWithAssetsOf(const mjModel& model, const mjModel& other);

// In each array of real numbers whose name has this prefix, but the users' own data, copies row i
// of `from` to row places[i] of `to`, unless that is negative.
void CopyNumbers(const mjModel& from, std::string_view prefix, const std::vector<int>& places,
                 mjModel& to);

}  // namespace insat
