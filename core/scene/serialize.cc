#include "core/scene/serialize.h"

#include <cstring>
#include <stdexcept>
#include <type_traits>

#include "core/model/engine_setup.h"

namespace insat {
namespace {

// Writes numbers as they lie in memory, and a sequence as its length and then its items.
class SceneWriter {
 public:
  template <typename Value>
  void operator()(const Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else {
      (*this)(static_cast<std::size_t>(value.size()));
      for (const typename Value::value_type& item : value) (*this)(item);
    }
  }

  std::string bytes;
};

class SceneReader {
 public:
  template <typename Value>
  void operator()(Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      Require(sizeof value);
      std::memcpy(&value, rest.data(), sizeof value);
      rest.remove_prefix(sizeof value);
    } else {
      const auto size = Read<std::size_t>();
      Require(size);
      value.resize(static_cast<decltype(value.size())>(size));
      for (auto&& item : value) item = Read<typename Value::value_type>();
    }
  }

  std::string_view rest;

 private:
  template <typename Value>
  Value Read() {
    Value value{};
    (*this)(value);
    return value;
  }

  void Require(std::size_t size) const {
    if (size > rest.size()) throw std::runtime_error("the serialised scene is cut short");
  }
};

// Everything but the model, which follows in MuJoCo's own format.
template <typename Parts, typename Visitor>
void VisitParts(Parts& parts, Visitor& visit) {
  auto& [model, limits, request_order, may_touch, notes, force_limit, geom_force_limits,
         unsimulated_pairs, origins, uncertainty] = parts;
  auto& [lower, upper, velocity, acceleration, torque, jerk] = limits;
  for (auto* vector : {&lower, &upper, &velocity, &acceleration, &torque, &jerk}) visit(*vector);
  visit(request_order);
  visit(may_touch);
  visit(notes);
  visit(force_limit);
  visit(geom_force_limits);
  visit(unsimulated_pairs);
  auto& [objects, robot_notes, payload_shape, floor] = origins;
  visit(objects);
  visit(robot_notes);
  visit(payload_shape);
  visit(floor);
  visit(uncertainty);
}

}  // namespace

std::string SerializeScene(const Scene& scene) {
  SceneWriter writer;
  VisitParts(scene.parts(), writer);
  const std::size_t offset = writer.bytes.size();
  const mjtSize size = mj_sizeModel(&scene.model());
  writer.bytes.resize(offset + size);
  mj_saveModel(&scene.model(), nullptr, &writer.bytes[offset], size);
  return std::move(writer.bytes);
}

Scene DeserializeScene(std::string_view bytes) {
  ConfigureEngine();
  Scene::Parts parts;
  SceneReader reader{bytes};
  VisitParts(parts, reader);
  parts.model.reset(
      mj_loadModelBuffer(reader.rest.data(), static_cast<mjtSize>(reader.rest.size())));
  if (!parts.model) throw std::runtime_error("the serialised scene holds no valid model");
  return Scene(std::move(parts));
}

}  // namespace insat
