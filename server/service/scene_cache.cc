#include "server/service/scene_cache.h"

#include <algorithm>
#include <string>
#include <utility>

#include "core/scene/compile.h"
#include "server/service/from_proto.h"

namespace insat {
namespace {

// For the small parts of a Scene, and the cache's own nodes.
constexpr std::size_t kEntryOverhead = 16 << 10;
// Nothing can cut short the work of putting objects round a robot. With this many bodies and geoms
// it takes tens of milliseconds, and it grows with their square.
constexpr mjtSize kMaxRecompiledElements = 1000;

std::size_t SizeOf(const Scene& scene) {
  std::size_t bytes = kEntryOverhead + scene.model().nbuffer +
                      sizeof(double) * scene.parts().geom_force_limits.size() +
                      sizeof(GeomPair) * scene.parts().unsimulated_pairs.size() +
                      sizeof(CollisionPair) * scene.collision_pairs().size();
  for (const std::string& note : scene.notes()) bytes += note.size();
  for (const DrawnMesh& mesh : scene.parts().meshes)
    bytes += sizeof(Triangle) * mesh.triangles->size();
  for (const SensedCloud& cloud : scene.parts().clouds)
    bytes += sizeof(Point) * cloud.points->size();
  return bytes;
}

bool IsQuickToRecompile(const Scene& earlier, const v1::Scene& scene) {
  mjtSize added = scene.obstacles_size() - std::ssize(earlier.parts().origins.objects) +
                  scene.payload().parts_size();
  // A file holds as many objects as it did before, however few obstacles the request lists.
  if (std::ranges::any_of(scene.obstacles(), &v1::Obstacle::has_model)) {
    added = scene.obstacles_size() + scene.payload().parts_size();
  }
  for (const v1::Payload& payload : scene.payloads()) added += 1 + payload.parts_size();
  return earlier.model().nbody + earlier.model().ngeom + 2 * added <= kMaxRecompiledElements;
}

}  // namespace

SceneCache::SceneCache(std::size_t capacity_bytes, Fetch fetch, const SceneLimits& limits)
    : fetch_(std::move(fetch)), limits_(limits), scenes_(capacity_bytes) {}

std::shared_ptr<const Scene> SceneCache::Get(const v1::Scene& scene) {
  const SceneKeys keys = KeysOf(scene);
  SceneMatch<Scene> match = scenes_.Find(keys);
  if (match.is_exact) ++hits_;
  if (!match.scene) match = FetchAndKeep(scene, keys, /*accepts_same_robot=*/true);
  if (!match.scene || match.is_exact) return match.scene;
  if (!IsQuickToRecompile(*match.scene, scene)) {
    return FetchAndKeep(scene, keys, /*accepts_same_robot=*/false).scene;
  }
  ++robot_hits_;
  auto made =
      std::make_shared<const Scene>(RecompileObjects(*match.scene, ToSceneSpec(scene), limits_));
  scenes_.Keep({.scene = made, .bytes = SizeOf(*made), .key = keys.scene});
  return made;
}

SceneCache::Hits SceneCache::TakeHits() {
  return {.scenes = hits_.exchange(0), .robots = robot_hits_.exchange(0)};
}

SceneMatch<Scene> SceneCache::FetchAndKeep(const v1::Scene& scene, const SceneKeys& keys,
                                           bool accepts_same_robot) {
  SceneMatch<Scene> match = fetch_(scene, accepts_same_robot);
  if (!match.scene) return match;
  scenes_.Keep({.scene = match.scene,
                .bytes = SizeOf(*match.scene),
                .key = match.is_exact ? std::optional(keys.scene) : std::nullopt,
                .robot_key = keys.robot});
  return match;
}

}  // namespace insat
