#include "server/service/scene_store.h"

#include <utility>

namespace insat {

SceneStore::SceneStore(std::size_t capacity_bytes, SceneCompiler compiler)
    : compiler_(std::move(compiler)), scenes_(capacity_bytes) {}

SceneMatch<std::string> SceneStore::Get(const v1::Scene& scene, bool accepts_same_robot,
                                        const StopCondition& abandoned) {
  const SceneKeys keys = KeysOf(scene);
  SceneMatch<std::string> match = scenes_.Find(keys);
  if (match.is_exact) ++hits_;
  if (match.is_exact || (match.scene && accepts_same_robot)) return match;
  ++misses_;
  std::optional<std::string> bytes = compiler_.Compile(scene, abandoned);
  if (!bytes) return {};
  const auto compiled = std::make_shared<const std::string>(std::move(*bytes));
  scenes_.Keep(
      {.scene = compiled, .bytes = compiled->size(), .key = keys.scene, .robot_key = keys.robot});
  return {.scene = compiled, .is_exact = true};
}

void SceneStore::CountHits(std::uint64_t hits, std::uint64_t robot_hits) {
  hits_ += hits;
  robot_hits_ += robot_hits;
}

SceneStore::Usage SceneStore::usage() const {
  return {.bytes = scenes_.bytes(), .hits = hits_, .robot_hits = robot_hits_, .misses = misses_};
}

}  // namespace insat
