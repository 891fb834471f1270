#include "core/model/model_copy.h"

#include <mujoco/mjxmacro.h>

#include <algorithm>
#include <cstring>
#include <type_traits>

namespace insat {
namespace {

constexpr std::size_t kArrayAlignment = 64;  // As in MuJoCo's own buffer.

// One of a model's arrays, whatever its type.
struct ModelArray {
  char* data() const {
    char* bytes = nullptr;
    std::memcpy(&bytes, member, sizeof bytes);
    return bytes;
  }
  void set_data(char* bytes) const { std::memcpy(member, &bytes, sizeof bytes); }
  std::size_t size() const { return row_bytes * *rows; }

  std::string_view name;
  void* member;
  mjtSize* rows;
  std::size_t row_bytes;
  bool is_real;
};

// Inlined some 500 times, it would take seconds to compile.
[[gnu::noinline]] void AddArray(std::vector<ModelArray>& arrays, const char* name, void* member,
                                mjtSize* rows, std::size_t row_bytes, bool is_real) {
  arrays.push_back({name, member, rows, row_bytes, is_real});
}

std::vector<ModelArray> ArraysOf(mjModel* model) {
  std::vector<ModelArray> arrays;
  MJMODEL_POINTERS_PREAMBLE(model)
#define X(type, name, rows, columns)                                            \
  AddArray(arrays, #name, &model->name, &model->rows, sizeof(type) * (columns), \
           std::is_floating_point_v<type>);
  MJMODEL_POINTERS
#undef X
  return arrays;
}

bool IsMeshArray(const ModelArray& array) { return array.name.starts_with("mesh_"); }

// Gives `view`, whose arrays belong to other models, a buffer of its own for these of them.
ModelPtr Adopt(mjModel& view, const std::vector<ModelArray>& arrays) {
  const auto aligned = [](std::size_t offset) {
    return (offset + kArrayAlignment - 1) / kArrayAlignment * kArrayAlignment;
  };
  std::size_t size = 0;
  for (const ModelArray& array : arrays) size = aligned(size) + array.size();
  size += kArrayAlignment - 1;  // mj_copyModel expects this room too.
  ModelPtr owned(new (mju_malloc(sizeof view)) mjModel{});
  view.nbuffer = static_cast<mjtSize>(size);
  view.buffer = mju_malloc(size);
  std::size_t offset = 0;
  for (const ModelArray& array : arrays) {
    char* place = static_cast<char*>(view.buffer) + aligned(offset);
    std::copy_n(array.data(), array.size(), place);
    array.set_data(place);
    offset = aligned(offset) + array.size();
  }
  *owned = view;
  return owned;
}

}  // namespace

ModelPtr CopyAllButMeshes(const mjModel& model) {
  // The bodies' bounding volumes share their arrays with those of the meshes' faces.
  mjtSize first = model.nbvhstatic;
  mjtSize end = 0;
  for (int body = 0; body < model.nbody; ++body) {
    if (model.body_bvhadr[body] < 0) continue;
    first = std::min<mjtSize>(first, model.body_bvhadr[body]);
    end = std::max<mjtSize>(end, model.body_bvhadr[body] + model.body_bvhnum[body]);
  }
  mjModel view = model;
  view.nbvh = view.nbvhstatic = std::max<mjtSize>(end - first, 0);
  std::vector<ModelArray> arrays = ArraysOf(&view);
  std::erase_if(arrays, IsMeshArray);
  for (const ModelArray& array : arrays) {
    if (array.name.starts_with("bvh_")) array.set_data(array.data() + first * array.row_bytes);
  }
  ModelPtr copy = Adopt(view, arrays);
  for (int body = 0; body < model.nbody; ++body) {
    if (model.body_bvhadr[body] >= 0) copy->body_bvhadr[body] -= static_cast<int>(first);
  }
  return copy;
}

ModelPtr CopyWithAssetsOf(const mjModel& model, const mjModel& other) {
  mjModel view = model;
  mjModel lender = other;
  const std::vector<ModelArray> arrays = ArraysOf(&view);
  const std::vector<ModelArray> lent = ArraysOf(&lender);
  for (std::size_t i = 0; i < arrays.size(); ++i) {
    if (!IsMeshArray(arrays[i]) && !arrays[i].name.starts_with("hfield_")) continue;
    arrays[i].set_data(lent[i].data());
    *arrays[i].rows = *lent[i].rows;
  }
  view.mesh_pathadr = model.mesh_pathadr;
  view.hfield_pathadr = model.hfield_pathadr;
  view.mesh_bvhadr = model.mesh_bvhadr;
  view.mesh_bvhnum = model.mesh_bvhnum;
  view.mesh_octadr = model.mesh_octadr;
  view.mesh_octnum = model.mesh_octnum;
  return Adopt(view, arrays);
}

void CopyNumbers(const mjModel& from, std::string_view prefix, const std::vector<int>& places,
                 mjModel& to) {
  mjModel source = from;
  const std::vector<ModelArray> sources = ArraysOf(&source);
  const std::vector<ModelArray> targets = ArraysOf(&to);
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const ModelArray& array = sources[i];
    if (!array.is_real || !array.name.starts_with(prefix) || array.name.ends_with("_user"))
      continue;
    for (std::size_t row = 0; row < places.size(); ++row) {
      if (places[row] < 0) continue;
      std::copy_n(array.data() + row * array.row_bytes, array.row_bytes,
                  targets[i].data() + places[row] * array.row_bytes);
    }
  }
}

}  // namespace insat
