#include "server/service/scene_keys.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/util/field_mask_util.h>

#include <algorithm>
#include <memory>
#include <string>
#include <utility>

namespace insat {
namespace {

Digest KeyOf(const v1::Scene& scene) {
  std::string bytes(scene.ByteSizeLong(), '\0');
  {
    google::protobuf::io::ArrayOutputStream array(bytes.data(), static_cast<int>(bytes.size()));
    google::protobuf::io::CodedOutputStream output(&array);
    output.SetSerializationDeterministic(true);  // Puts the files in order.
    scene.SerializeWithCachedSizes(&output);
  }
  return Sha256(bytes);
}

// If the payload has a mesh, adds one with all of its shapes and nothing else.
void KeepMeshShapes(v1::Payload payload, v1::Scene& scene) {
  if (!payload.has_mesh() && std::ranges::none_of(payload.parts(), &v1::Part::has_mesh)) return;
  payload.clear_name();
  payload.clear_link();
  payload.clear_mass();
  payload.clear_position();
  payload.clear_orientation();
  payload.clear_roll_pitch_yaw();
  payload.clear_center_of_mass();
  payload.clear_inertia();
  *scene.add_payloads() = std::move(payload);
}

// The files are megabytes, and are never copied.
v1::Scene WithDigestsForFiles(const v1::Scene& scene) {
  using google::protobuf::FieldMask;
  using google::protobuf::util::FieldMaskUtil;
  static const FieldMask kAllButFiles = [] {
    FieldMask files;
    files.add_paths("model.files");
    FieldMask rest;
    FieldMaskUtil::Subtract<v1::Scene>(FieldMaskUtil::GetFieldMaskForAllFields<v1::Scene>(), files,
                                       &rest);
    return rest;
  }();
  v1::Scene digested;
  FieldMaskUtil::MergeMessageTo(scene, kAllButFiles, {}, &digested);
  for (const auto& [name, bytes] : scene.model().files()) {
    const Digest digest = Sha256(bytes);
    (*digested.mutable_model()->mutable_files())[name].assign(digest.begin(), digest.end());
  }
  return digested;
}

}  // namespace

SceneKeys KeysOf(const v1::Scene& whole) {
  v1::Scene scene = WithDigestsForFiles(whole);
  SceneKeys keys{.scene = KeyOf(scene)};
  google::protobuf::RepeatedPtrField<v1::Obstacle> obstacles;
  obstacles.Swap(scene.mutable_obstacles());
  for (v1::Obstacle& obstacle : obstacles) {
    if (obstacle.has_mesh()) scene.add_obstacles()->mutable_mesh()->Swap(obstacle.mutable_mesh());
    if (obstacle.has_model())
      scene.add_obstacles()->mutable_model()->Swap(obstacle.mutable_model());
  }
  google::protobuf::RepeatedPtrField<v1::Payload> payloads;
  payloads.Swap(scene.mutable_payloads());
  const std::unique_ptr<v1::Payload> first(scene.release_payload());
  if (first) KeepMeshShapes(std::move(*first), scene);
  for (v1::Payload& payload : payloads) KeepMeshShapes(std::move(payload), scene);
  scene.clear_bracing_bodies();
  scene.clear_max_contact_force();
  scene.clear_uncertainty();
  keys.robot = KeyOf(scene);
  return keys;
}

}  // namespace insat
